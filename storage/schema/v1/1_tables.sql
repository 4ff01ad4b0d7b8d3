-- Format version 1: the tables. Large ones have no key, which would multiply their size;
-- the run's lock and transactions keep their rows unique.
CREATE SCHEMA store;

CREATE TABLE store.run (
    run_id INTEGER NOT NULL, started_at TIMESTAMPTZ NOT NULL, finished_at TIMESTAMPTZ,
    stands_for TIMESTAMPTZ NOT NULL,  -- differs from started_at under --as-of
    as_of DATE,                       -- the newest close of any watched instrument
    expected DATE,                    -- the newest close that the calendars call for
    status VARCHAR NOT NULL,          -- running, ok, gaps, failed, interrupted
    version VARCHAR NOT NULL, settings VARCHAR NOT NULL,
    mails BOOLEAN NOT NULL            -- false under --no-email
);
CREATE TABLE store.problem (
    run_id INTEGER NOT NULL, step VARCHAR NOT NULL, symbol VARCHAR NOT NULL, detail VARCHAR NOT NULL
);
CREATE TABLE store.instrument (
    symbol VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,            -- instrument, portfolio, foreign
    name VARCHAR, currency VARCHAR, sector VARCHAR, calendar VARCHAR,
    watched BOOLEAN NOT NULL,         -- false once it has left the configuration
    since DATE NOT NULL               -- the day that its backfill counts back from
);
CREATE TABLE store.price (
    symbol VARCHAR NOT NULL, date DATE NOT NULL, close DOUBLE NOT NULL, adj_close DOUBLE,
    open DOUBLE, high DOUBLE, low DOUBLE, volume DOUBLE, source VARCHAR NOT NULL,
    run_id INTEGER NOT NULL
);
CREATE TABLE store.replaced_price AS SELECT *, run_id AS replaced_by FROM store.price;
CREATE TABLE store.action (
    symbol VARCHAR NOT NULL, date DATE NOT NULL, kind VARCHAR NOT NULL, origin VARCHAR NOT NULL,
    ratio DOUBLE NOT NULL, amount DOUBLE NOT NULL, run_id INTEGER NOT NULL, withdrawn_by INTEGER
);
CREATE TABLE store.adjustment (
    symbol VARCHAR NOT NULL, date DATE NOT NULL,
    factor DOUBLE NOT NULL            -- for closes before date, later actions included
);
CREATE TABLE store.data_issue (
    symbol VARCHAR NOT NULL, date DATE NOT NULL, kind VARCHAR NOT NULL, detail VARCHAR NOT NULL,
    held BOOLEAN NOT NULL, suggestion VARCHAR NOT NULL,
    standing BOOLEAN NOT NULL,        -- a finding of the screen, which lapses with its cause
    run_id INTEGER NOT NULL
);
CREATE TABLE store.fit (              -- one row for each day that a model has forecast
    symbol VARCHAR NOT NULL, model VARCHAR NOT NULL, as_of DATE NOT NULL,
    status VARCHAR NOT NULL, note VARCHAR NOT NULL, fitted_on DATE NOT NULL,
    observations INTEGER NOT NULL, sigma DOUBLE NOT NULL,
    parameters VARCHAR NOT NULL,      -- JSON
    run_id INTEGER NOT NULL
);
CREATE TABLE store.forecast (
    symbol VARCHAR NOT NULL, model VARCHAR NOT NULL, as_of DATE NOT NULL, level DOUBLE NOT NULL,
    side VARCHAR NOT NULL, horizon INTEGER NOT NULL, sigma DOUBLE NOT NULL, var DOUBLE NOT NULL,
    es DOUBLE NOT NULL, scaling VARCHAR NOT NULL, origin VARCHAR NOT NULL, run_id INTEGER NOT NULL
);
CREATE TABLE store.move (             -- what followed as_of; scores every forecast of that day
    symbol VARCHAR NOT NULL, as_of DATE NOT NULL, horizon INTEGER NOT NULL, date DATE NOT NULL,
    return DOUBLE,                    -- NULL when held out
    missing_days INTEGER NOT NULL,
    revised BOOLEAN NOT NULL, first_return DOUBLE, run_id INTEGER NOT NULL
);
CREATE TABLE store.margin (
    symbol VARCHAR NOT NULL, rule VARCHAR NOT NULL, as_of DATE NOT NULL, side VARCHAR NOT NULL,
    margin DOUBLE NOT NULL, origin VARCHAR NOT NULL, run_id INTEGER NOT NULL
);
CREATE TABLE store.exchange_margin (  -- NSE Clearing's published rates
    symbol VARCHAR NOT NULL, as_of DATE NOT NULL, security_var DOUBLE, total DOUBLE NOT NULL
);
CREATE TABLE store.backtest (         -- one-day forecasts, over the last 250 scored up to as_of
    symbol VARCHAR NOT NULL, model VARCHAR NOT NULL, as_of DATE NOT NULL, level DOUBLE NOT NULL,
    side VARCHAR NOT NULL, observations INTEGER NOT NULL, violations INTEGER NOT NULL,
    replayed INTEGER NOT NULL, zone VARCHAR NOT NULL,
    kupiec_p DOUBLE, independence_p DOUBLE, cc_p DOUBLE
);
