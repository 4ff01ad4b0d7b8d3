-- Format version 1: the views, which are public. Columns may be added, never changed or removed.
-- They must bind in DuckDB 1.0, which cannot read an if() that 2.0 has stored: write CASE.
CREATE VIEW prices AS
SELECT symbol, p.date, close, coalesce(adj_close, close) * coalesce(factor, 1) AS adj_close,
    open, high, low, volume, source
FROM store.price p ASOF LEFT JOIN (SELECT symbol AS owner, date, factor FROM store.adjustment) a
    ON symbol = owner AND p.date < a.date;
COMMENT ON VIEW prices IS 'Closing prices as last fetched, faults included.';
COMMENT ON COLUMN prices.symbol IS 'The instrument.';
COMMENT ON COLUMN prices.date IS 'The local date at the exchange.';
COMMENT ON COLUMN prices.close IS 'The close as the source gave it.';
COMMENT ON COLUMN prices.adj_close IS 'The close adjusted for known corporate actions.';
COMMENT ON COLUMN prices.open IS 'NULL if the source has none.';
COMMENT ON COLUMN prices.high IS 'NULL if the source has none.';
COMMENT ON COLUMN prices.low IS 'NULL if the source has none.';
COMMENT ON COLUMN prices.volume IS 'Units traded; NULL if the source has none.';
COMMENT ON COLUMN prices.source IS 'Where this row came from.';

CREATE VIEW forecasts AS
SELECT symbol, model, as_of, level, side, horizon, sigma, var, es, origin, scaling,
    var * gross AS var_amount, es * gross AS es_amount, run_id
FROM store.forecast
LEFT JOIN (SELECT name AS symbol, as_of, gross FROM store.portfolio_day) USING (symbol, as_of);
COMMENT ON VIEW forecasts IS 'Every forecast ever issued. A row never changes.';
COMMENT ON COLUMN forecasts.symbol IS 'The instrument, or the name of a portfolio.';
COMMENT ON COLUMN forecasts.model IS 'The model that made the forecast.';
COMMENT ON COLUMN forecasts.as_of IS 'The last close that was used.';
COMMENT ON COLUMN forecasts.level IS 'One-sided confidence level, such as 0.99.';
COMMENT ON COLUMN forecasts.side IS 'long or short; for a portfolio, long is the book as held.';
COMMENT ON COLUMN forecasts.horizon IS 'Trading days ahead.';
COMMENT ON COLUMN forecasts.sigma IS 'Daily standard deviation of log returns, as a fraction.';
COMMENT ON COLUMN forecasts.var IS 'Value at Risk, as a positive fraction of value.';
COMMENT ON COLUMN forecasts.es IS 'Expected shortfall, as a positive fraction of value.';
COMMENT ON COLUMN forecasts.origin IS 'live, or replay if made after the next close was due.';
COMMENT ON COLUMN forecasts.scaling IS 'How several days were reached: sqrt, overlap or simulate.';
COMMENT ON COLUMN forecasts.var_amount IS 'VaR in money; portfolios only.';
COMMENT ON COLUMN forecasts.es_amount IS 'Expected shortfall in money; portfolios only.';
COMMENT ON COLUMN forecasts.run_id IS 'The run that wrote it; see runs.';

CREATE VIEW outcomes AS
SELECT f.*, date, return, CASE side WHEN 'long' THEN -return ELSE return END AS loss,
    loss > var AS violation, missing_days, revised
FROM forecasts f JOIN store.move USING (symbol, as_of, horizon)
WHERE return IS NOT NULL;
COMMENT ON VIEW outcomes IS 'Each forecast beside what followed. Held-out returns are left out.';
COMMENT ON COLUMN outcomes.symbol IS 'The instrument, or the name of a portfolio.';
COMMENT ON COLUMN outcomes.model IS 'The model that made the forecast.';
COMMENT ON COLUMN outcomes.as_of IS 'The last close that was used.';
COMMENT ON COLUMN outcomes.level IS 'One-sided confidence level, such as 0.99.';
COMMENT ON COLUMN outcomes.side IS 'long or short; for a portfolio, long is the book as held.';
COMMENT ON COLUMN outcomes.horizon IS 'Trading days ahead.';
COMMENT ON COLUMN outcomes.sigma IS 'Daily standard deviation of log returns, as a fraction.';
COMMENT ON COLUMN outcomes.var IS 'Value at Risk, as a positive fraction of value.';
COMMENT ON COLUMN outcomes.es IS 'Expected shortfall, as a positive fraction of value.';
COMMENT ON COLUMN outcomes.origin IS 'live, or replay if made after the next close was due.';
COMMENT ON COLUMN outcomes.scaling IS 'How several days were reached: sqrt, overlap or simulate.';
COMMENT ON COLUMN outcomes.var_amount IS 'VaR in money; portfolios only.';
COMMENT ON COLUMN outcomes.es_amount IS 'Expected shortfall in money; portfolios only.';
COMMENT ON COLUMN outcomes.run_id IS 'The run that wrote it; see runs.';
COMMENT ON COLUMN outcomes.date IS 'The local date at the exchange.';
COMMENT ON COLUMN outcomes.return IS 'Simple return from as_of to date.';
COMMENT ON COLUMN outcomes.loss IS 'The loss of this side as a fraction; negative for a gain.';
COMMENT ON COLUMN outcomes.violation IS 'Whether the loss was strictly above VaR.';
COMMENT ON COLUMN outcomes.missing_days IS 'Trading days without a close that the return spans.';
COMMENT ON COLUMN outcomes.revised IS 'Whether the return changed after scoring; see revisions.';

CREATE VIEW violations AS
SELECT * FROM outcomes WHERE violation;
COMMENT ON VIEW violations IS 'The outcomes whose loss was above VaR.';
COMMENT ON COLUMN violations.symbol IS 'The instrument, or the name of a portfolio.';
COMMENT ON COLUMN violations.model IS 'The model that made the forecast.';
COMMENT ON COLUMN violations.as_of IS 'The last close that was used.';
COMMENT ON COLUMN violations.level IS 'One-sided confidence level, such as 0.99.';
COMMENT ON COLUMN violations.side IS 'long or short; for a portfolio, long is the book as held.';
COMMENT ON COLUMN violations.horizon IS 'Trading days ahead.';
COMMENT ON COLUMN violations.sigma IS 'Daily standard deviation of log returns, as a fraction.';
COMMENT ON COLUMN violations.var IS 'Value at Risk, as a positive fraction of value.';
COMMENT ON COLUMN violations.es IS 'Expected shortfall, as a positive fraction of value.';
COMMENT ON COLUMN violations.origin IS 'live, or replay if made after the next close was due.';
COMMENT ON COLUMN violations.scaling IS 'How several days were reached: sqrt, overlap or simulate.';
COMMENT ON COLUMN violations.var_amount IS 'VaR in money; portfolios only.';
COMMENT ON COLUMN violations.es_amount IS 'Expected shortfall in money; portfolios only.';
COMMENT ON COLUMN violations.run_id IS 'The run that wrote it; see runs.';
COMMENT ON COLUMN violations.date IS 'The local date at the exchange.';
COMMENT ON COLUMN violations.return IS 'Simple return from as_of to date.';
COMMENT ON COLUMN violations.loss IS 'The loss of this side as a fraction; negative for a gain.';
COMMENT ON COLUMN violations.violation IS 'Whether the loss was strictly above VaR.';
COMMENT ON COLUMN violations.missing_days IS 'Trading days without a close that the return spans.';
COMMENT ON COLUMN violations.revised IS 'Whether the return changed after scoring; see revisions.';

CREATE VIEW revisions AS
SELECT symbol, as_of, horizon, date, first_return, return, run_id FROM store.move WHERE revised;
COMMENT ON VIEW revisions IS 'Returns that changed after they were scored.';
COMMENT ON COLUMN revisions.symbol IS 'The instrument, or the name of a portfolio.';
COMMENT ON COLUMN revisions.as_of IS 'The last close that was used.';
COMMENT ON COLUMN revisions.horizon IS 'Trading days ahead.';
COMMENT ON COLUMN revisions.date IS 'The local date at the exchange.';
COMMENT ON COLUMN revisions.first_return IS 'As first scored; NULL if it was held out.';
COMMENT ON COLUMN revisions.return IS 'As it stands; NULL if it is held out.';
COMMENT ON COLUMN revisions.run_id IS 'The run that last revised it.';

CREATE VIEW margins AS
SELECT symbol, rule, as_of, side, margin, origin, CASE rule WHEN 'nse' THEN total END AS published
FROM store.margin LEFT JOIN store.exchange_margin USING (symbol, as_of);
COMMENT ON VIEW margins IS 'Margin rates for the day after as_of. A row never changes.';
COMMENT ON COLUMN margins.symbol IS 'The instrument.';
COMMENT ON COLUMN margins.rule IS 'The margin rule.';
COMMENT ON COLUMN margins.as_of IS 'The last close that was used.';
COMMENT ON COLUMN margins.side IS 'long or short.';
COMMENT ON COLUMN margins.margin IS 'A positive fraction of value.';
COMMENT ON COLUMN margins.origin IS 'live, or replay if made after the next close was due.';
COMMENT ON COLUMN margins.published IS 'The rate in NSE''s own file, if at hand.';

CREATE VIEW backtests AS
SELECT symbol, model, as_of, level, side, observations, violations,
    observations * (1 - level) AS expected, zone, replayed, kupiec_p, independence_p, cc_p
FROM store.backtest;
COMMENT ON VIEW backtests IS 'The traffic light of one-day forecasts, as it stood each day.';
COMMENT ON COLUMN backtests.symbol IS 'The instrument, or the name of a portfolio.';
COMMENT ON COLUMN backtests.model IS 'The model that made the forecast.';
COMMENT ON COLUMN backtests.as_of IS 'The last close that was scored.';
COMMENT ON COLUMN backtests.level IS 'One-sided confidence level, such as 0.99.';
COMMENT ON COLUMN backtests.side IS 'long or short; for a portfolio, long is the book as held.';
COMMENT ON COLUMN backtests.observations IS 'Scored days, at most the last 250.';
COMMENT ON COLUMN backtests.violations IS 'Losses above VaR on those days.';
COMMENT ON COLUMN backtests.expected IS 'Violations that a right model would average.';
COMMENT ON COLUMN backtests.zone IS 'green, yellow, red or insufficient.';
COMMENT ON COLUMN backtests.replayed IS 'How many of those days were replayed.';
COMMENT ON COLUMN backtests.kupiec_p IS 'Kupiec''s test of the count: p-value.';
COMMENT ON COLUMN backtests.independence_p IS 'Christoffersen''s test of clustering: p-value.';
COMMENT ON COLUMN backtests.cc_p IS 'Conditional coverage, both together: p-value.';

CREATE VIEW fits AS
SELECT symbol, model, as_of, status, note, fitted_on, observations, sigma,
    (parameters ->> 'mu')::DOUBLE AS mu,
    (parameters ->> 'omega')::DOUBLE AS omega,
    (parameters ->> 'alpha')::DOUBLE AS alpha,
    (parameters ->> 'beta')::DOUBLE AS beta,
    (parameters ->> 'gamma')::DOUBLE AS gamma,
    (parameters ->> 'lambda')::DOUBLE AS "lambda",
    (parameters ->> 'nu')::DOUBLE AS nu,
    (parameters ->> 'skew')::DOUBLE AS skew,
    (parameters ->> 'loglik')::DOUBLE AS loglik,
    parameters::JSON AS parameters, run_id
FROM store.fit;
COMMENT ON VIEW fits IS 'The state of each model on each day, for returns as fractions.';
COMMENT ON COLUMN fits.symbol IS 'The instrument, or the name of a portfolio.';
COMMENT ON COLUMN fits.model IS 'The model that made the forecast.';
COMMENT ON COLUMN fits.as_of IS 'The last close that was used.';
COMMENT ON COLUMN fits.status IS 'converged, boundary or fallback.';
COMMENT ON COLUMN fits.note IS 'Why the status is what it is.';
COMMENT ON COLUMN fits.fitted_on IS 'The last close in the estimation.';
COMMENT ON COLUMN fits.observations IS 'Returns in the estimation.';
COMMENT ON COLUMN fits.sigma IS 'Daily standard deviation of log returns, as a fraction.';
COMMENT ON COLUMN fits.mu IS 'Mean daily log return.';
COMMENT ON COLUMN fits.omega IS 'The constant in the variance.';
COMMENT ON COLUMN fits.alpha IS 'Weight of the last squared return.';
COMMENT ON COLUMN fits.beta IS 'Weight of the last variance.';
COMMENT ON COLUMN fits.gamma IS 'Extra weight of a squared fall.';
COMMENT ON COLUMN fits."lambda" IS 'Decay of the EWMA.';
COMMENT ON COLUMN fits.nu IS 'Shape of the GED, or degrees of freedom of t.';
COMMENT ON COLUMN fits.skew IS 'Asymmetry of the skewed t.';
COMMENT ON COLUMN fits.loglik IS 'Log-likelihood of the estimation.';
COMMENT ON COLUMN fits.parameters IS 'All parameters of the model, as JSON.';
COMMENT ON COLUMN fits.run_id IS 'The run that wrote it; see runs.';

CREATE VIEW data_issues AS
SELECT symbol, date, kind, detail, held, suggestion, run_id FROM store.data_issue;
COMMENT ON VIEW data_issues IS 'What the screen and the sources found in the prices.';
COMMENT ON COLUMN data_issues.symbol IS 'The instrument.';
COMMENT ON COLUMN data_issues.date IS 'The local date at the exchange.';
COMMENT ON COLUMN data_issues.kind IS 'A short name for the fault.';
COMMENT ON COLUMN data_issues.detail IS 'What was found, in words.';
COMMENT ON COLUMN data_issues.held IS 'Whether the return is kept out of models and scores.';
COMMENT ON COLUMN data_issues.suggestion IS 'The likeliest entry for [events], if any.';
COMMENT ON COLUMN data_issues.run_id IS 'The run that first found it.';

CREATE VIEW runs AS
SELECT run_id, started_at, finished_at, as_of, status, version, settings::JSON AS settings
FROM store.run;
COMMENT ON VIEW runs IS 'Every run of the service.';
COMMENT ON COLUMN runs.run_id IS 'Counts up from 1.';
COMMENT ON COLUMN runs.started_at IS 'When it started.';
COMMENT ON COLUMN runs.finished_at IS 'When it finished; NULL if it was killed.';
COMMENT ON COLUMN runs.as_of IS 'The newest close that it had.';
COMMENT ON COLUMN runs.status IS 'ok, gaps, failed or interrupted.';
COMMENT ON COLUMN runs.version IS 'The version of varmon.';
COMMENT ON COLUMN runs.settings IS 'The model and margin settings that it used, as JSON.';

CREATE VIEW problems AS
SELECT run_id, step, nullif(symbol, '') AS symbol, detail FROM store.problem;
COMMENT ON VIEW problems IS 'What went wrong in a run without stopping it.';
COMMENT ON COLUMN problems.run_id IS 'The run that wrote it; see runs.';
COMMENT ON COLUMN problems.step IS 'The step of the run.';
COMMENT ON COLUMN problems.symbol IS 'NULL if the whole run is concerned.';
COMMENT ON COLUMN problems.detail IS 'What happened, and the cure.';
