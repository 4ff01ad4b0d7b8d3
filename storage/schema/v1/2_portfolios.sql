-- Format version 1: portfolios. Beside name and as_of, each table has the fields of one class in
-- monitor/portfolio/results.py. Amounts are money. A list is stored as JSON, since DuckDB 1.0
-- cannot read a column of empty lists that 2.0 has written.
CREATE TABLE store.portfolio_day (    -- one row for each forecast day
    name VARCHAR NOT NULL, as_of DATE NOT NULL, currency VARCHAR,
    gross DOUBLE NOT NULL, net DOUBLE NOT NULL,
    covered DOUBLE NOT NULL, coverage_note VARCHAR NOT NULL, benchmark VARCHAR,
    model VARCHAR NOT NULL, level DOUBLE NOT NULL, var DOUBLE, es DOUBLE,
    previous_var DOUBLE, from_trades DOUBLE, from_market DOUBLE
);
CREATE TABLE store.portfolio_position (
    name VARCHAR NOT NULL, as_of DATE NOT NULL, symbol VARCHAR NOT NULL, sector VARCHAR,
    stated DOUBLE NOT NULL, stated_on DATE NOT NULL, stated_price DOUBLE,
    quantity DOUBLE, exposure DOUBLE, weight DOUBLE, cover VARCHAR NOT NULL
);
CREATE TABLE store.portfolio_risk (
    name VARCHAR NOT NULL, as_of DATE NOT NULL, method VARCHAR NOT NULL, horizon INTEGER NOT NULL,
    level DOUBLE NOT NULL, scaling VARCHAR NOT NULL, var DOUBLE NOT NULL, es DOUBLE NOT NULL,
    undiversified_var DOUBLE NOT NULL, standard_error DOUBLE
);
CREATE TABLE store.portfolio_contribution (
    name VARCHAR NOT NULL, as_of DATE NOT NULL, method VARCHAR NOT NULL, kind VARCHAR NOT NULL,
    label VARCHAR NOT NULL, exposure DOUBLE NOT NULL, var DOUBLE NOT NULL, var_beta DOUBLE,
    component_var DOUBLE NOT NULL, component_es DOUBLE NOT NULL, marginal_var DOUBLE,
    incremental_var DOUBLE NOT NULL, market_beta DOUBLE
);
CREATE TABLE store.portfolio_correlation (
    name VARCHAR NOT NULL, as_of DATE NOT NULL, symbol VARCHAR NOT NULL, other VARCHAR NOT NULL,
    correlation DOUBLE NOT NULL
);
CREATE TABLE store.portfolio_component (
    name VARCHAR NOT NULL, as_of DATE NOT NULL, number INTEGER NOT NULL, explained DOUBLE NOT NULL,
    book_share DOUBLE NOT NULL, symbols VARCHAR NOT NULL, loadings VARCHAR NOT NULL
);
CREATE TABLE store.portfolio_stress (
    name VARCHAR NOT NULL, as_of DATE NOT NULL, kind VARCHAR NOT NULL, scenario VARCHAR NOT NULL,
    loss DOUBLE, first_day DATE, last_day DATE,
    proxied_share DOUBLE NOT NULL, proxied VARCHAR NOT NULL
);
CREATE TABLE store.portfolio_margin (
    name VARCHAR NOT NULL, as_of DATE NOT NULL, rule VARCHAR NOT NULL, owed DOUBLE NOT NULL,
    previous DOUBLE, covered DOUBLE NOT NULL
);
CREATE TABLE store.portfolio_limit (
    name VARCHAR NOT NULL, as_of DATE NOT NULL, measure VARCHAR NOT NULL, subject VARCHAR NOT NULL,
    used DOUBLE NOT NULL, allowed DOUBLE NOT NULL, status VARCHAR NOT NULL
);

CREATE VIEW portfolios AS
SELECT name AS portfolio, as_of, currency, gross, net, covered, coverage_note, model, level, var,
    es, from_trades, from_market
FROM store.portfolio_day;
COMMENT ON VIEW portfolios IS 'Each portfolio by day: its size and headline risk in money.';
COMMENT ON COLUMN portfolios.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN portfolios.as_of IS 'The last close used.';
COMMENT ON COLUMN portfolios.currency IS 'Of every amount; NULL if unknown.';
COMMENT ON COLUMN portfolios.gross IS 'Long plus short exposure, which fractions refer to.';
COMMENT ON COLUMN portfolios.net IS 'Long less short exposure.';
COMMENT ON COLUMN portfolios.covered IS 'The share with fresh prices and a full history.';
COMMENT ON COLUMN portfolios.coverage_note IS 'What was done about the rest.';
COMMENT ON COLUMN portfolios.model IS 'The headline model as it stood at the close.';
COMMENT ON COLUMN portfolios.level IS 'The confidence level of var and es.';
COMMENT ON COLUMN portfolios.var IS 'One-day VaR.';
COMMENT ON COLUMN portfolios.es IS 'One-day expected shortfall.';
COMMENT ON COLUMN portfolios.from_trades IS 'The change in var that new holdings made.';
COMMENT ON COLUMN portfolios.from_market IS 'The rest of the change since the day before.';

CREATE VIEW holdings AS
SELECT name AS portfolio, as_of, symbol, sector, quantity, exposure, weight, cover
FROM store.portfolio_position;
COMMENT ON VIEW holdings IS 'The positions that each forecast was made for.';
COMMENT ON COLUMN holdings.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN holdings.as_of IS 'The last close used.';
COMMENT ON COLUMN holdings.symbol IS 'What is held.';
COMMENT ON COLUMN holdings.sector IS 'Its sector tag, if any.';
COMMENT ON COLUMN holdings.quantity IS 'Shares; NULL in a portfolio of weights.';
COMMENT ON COLUMN holdings.exposure IS 'Its value, negative if short; NULL with no price.';
COMMENT ON COLUMN holdings.weight IS 'The exposure over the gross exposure.';
COMMENT ON COLUMN holdings.cover IS 'covered, short history, stale or no price.';

CREATE VIEW portfolio_risk AS
SELECT name AS portfolio, as_of, method, horizon, level, scaling, var, es,
    undiversified_var - var AS diversification, standard_error
FROM store.portfolio_risk;
COMMENT ON VIEW portfolio_risk IS 'VaR and ES in money, by method and horizon.';
COMMENT ON COLUMN portfolio_risk.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN portfolio_risk.as_of IS 'The last close used.';
COMMENT ON COLUMN portfolio_risk.method IS
    'normal, normal-ewma, historical, monte-carlo or monte-carlo-t.';
COMMENT ON COLUMN portfolio_risk.horizon IS 'Trading days.';
COMMENT ON COLUMN portfolio_risk.level IS 'The one-sided confidence level.';
COMMENT ON COLUMN portfolio_risk.scaling IS 'How the horizon was reached: none, sqrt or overlap.';
COMMENT ON COLUMN portfolio_risk.var IS 'Value at Risk.';
COMMENT ON COLUMN portfolio_risk.es IS 'Expected shortfall.';
COMMENT ON COLUMN portfolio_risk.diversification IS 'The sum of own VaRs, less var.';
COMMENT ON COLUMN portfolio_risk.standard_error IS 'Of a simulated var.';

CREATE VIEW contributions AS
SELECT name AS portfolio, as_of, method, kind, label, exposure, var, var_beta, component_var,
    component_es, marginal_var, incremental_var, market_beta
FROM store.portfolio_contribution;
COMMENT ON VIEW contributions IS 'One-day risk at the headline level, by position and sector.';
COMMENT ON COLUMN contributions.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN contributions.as_of IS 'The last close used.';
COMMENT ON COLUMN contributions.method IS
    'normal, normal-ewma, historical, monte-carlo or monte-carlo-t.';
COMMENT ON COLUMN contributions.kind IS 'position or sector.';
COMMENT ON COLUMN contributions.label IS 'The symbol or the sector tag.';
COMMENT ON COLUMN contributions.exposure IS 'Its net value.';
COMMENT ON COLUMN contributions.var IS 'Its VaR if held alone.';
COMMENT ON COLUMN contributions.var_beta IS 'Its share of the VaR over its weight.';
COMMENT ON COLUMN contributions.component_var IS 'Its part of the VaR; the parts add up.';
COMMENT ON COLUMN contributions.component_es IS 'Its part of the ES; the parts add up.';
COMMENT ON COLUMN contributions.marginal_var IS 'The VaR added by one more unit of money.';
COMMENT ON COLUMN contributions.incremental_var IS 'The VaR that closing it would remove.';
COMMENT ON COLUMN contributions.market_beta IS 'Its beta to the benchmark.';

CREATE VIEW stress_losses AS
SELECT name AS portfolio, as_of, kind, scenario, first_day, last_day, loss, proxied_share,
    proxied::JSON::VARCHAR[] AS proxied
FROM store.portfolio_stress;
COMMENT ON VIEW stress_losses IS 'What the holdings would lose in each scenario.';
COMMENT ON COLUMN stress_losses.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN stress_losses.as_of IS 'The last close used.';
COMMENT ON COLUMN stress_losses.kind IS
    'worst day, worst week, episode, five sigma, component or user.';
COMMENT ON COLUMN stress_losses.scenario IS 'Its name.';
COMMENT ON COLUMN stress_losses.first_day IS 'The first day of a past episode.';
COMMENT ON COLUMN stress_losses.last_day IS 'Its last day.';
COMMENT ON COLUMN stress_losses.loss IS 'Money; negative for a gain, NULL if unknown.';
COMMENT ON COLUMN stress_losses.proxied_share IS 'The share of gross exposure moved by beta.';
COMMENT ON COLUMN stress_losses.proxied IS 'The symbols moved by beta.';

CREATE VIEW margins_owed AS
SELECT name AS portfolio, as_of, rule, owed, owed - previous AS change, covered
FROM store.portfolio_margin;
COMMENT ON VIEW margins_owed IS 'The margin on all positions, with no netting.';
COMMENT ON COLUMN margins_owed.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN margins_owed.as_of IS 'The last close used.';
COMMENT ON COLUMN margins_owed.rule IS 'The margin rule.';
COMMENT ON COLUMN margins_owed.owed IS 'Money.';
COMMENT ON COLUMN margins_owed.change IS 'Since the day before.';
COMMENT ON COLUMN margins_owed.covered IS 'The share of gross exposure that has a rate.';

CREATE VIEW limits AS
SELECT name AS portfolio, as_of, measure, subject, used, allowed, status
FROM store.portfolio_limit;
COMMENT ON VIEW limits IS 'The use of each limit.';
COMMENT ON COLUMN limits.portfolio IS 'The name of the portfolio.';
COMMENT ON COLUMN limits.as_of IS 'The last close used.';
COMMENT ON COLUMN limits.measure IS 'var, es, position or sector.';
COMMENT ON COLUMN limits.subject IS 'The model, symbol or sector measured.';
COMMENT ON COLUMN limits.used IS 'Money, or a share of gross exposure.';
COMMENT ON COLUMN limits.allowed IS 'The limit, in the same unit.';
COMMENT ON COLUMN limits.status IS 'ok, warning or breach.';
