"""The pages that ``backtest --html`` and ``describe --html`` write."""
