"""Every backtest of one record, and what they come to in a few words."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from monitor.backtest import coverage, independence, shortfall
from monitor.backtest.berkowitz import berkowitz
from monitor.backtest.duration import duration
from monitor.backtest.dynamic_quantile import dynamic_quantile
from monitor.backtest.record import Finding, Record
from monitor.backtest.traffic_light import observations_needed, zone
from monitor.vocabulary import Zone

PASSES, TOO_SHORT = "passes", "too few days"


@dataclass(frozen=True)
class Backtest:
    """``name`` heads its columns. ``meaning`` is the question that it asks, for a lay reader."""

    name: str
    title: str
    meaning: str
    run: Callable[[Record, int], Finding]


BACKTESTS = (
    Backtest("binomial", "Binomial z", "Is the number of violations near the number expected?",
             coverage.binomial),
    Backtest("kupiec", "Kupiec", "Is VaR violated as often as its level promises?",
             coverage.kupiec),
    Backtest("first_failure", "First failure", "Did the first violation come too soon or too late?",
             coverage.first_failure),
    Backtest("independence", "Independence", "Does a violation make one likelier the next day?",
             independence.independence),
    Backtest("cc", "Conditional coverage", "Are violations both as rare as promised and unrelated?",
             independence.conditional_coverage),
    Backtest("duration", "Duration", "Do violations come in bursts, with long calms between?",
             duration),
    Backtest("dq", "Dynamic quantile", "Could recent violations, or VaR itself, foretell the next?",
             dynamic_quantile),
    Backtest("berkowitz", "Berkowitz tail", "Do losses past VaR have the promised rate and shape?",
             berkowitz),
    Backtest("acerbi_szekely", "Acerbi-Szekely", "Do tail losses add up to more than ES allowed?",
             shortfall.acerbi_szekely),
    Backtest("mcneil_frey", "McNeil-Frey", "When VaR is violated, is the loss typically above ES?",
             shortfall.mcneil_frey),
    Backtest("du_escanciano", "Du-Escanciano", "Do losses reach as far into the tail as forecast?",
             shortfall.du_escanciano),
    Backtest("du_escanciano_conditional", "Du-Escanciano, conditional",
             "Do deep tail losses follow one another?", shortfall.du_escanciano_conditional),
)  # fmt: skip


@dataclass(frozen=True)
class ViolationSizes:
    """Over the violation days; NaN if there are none. An excess is loss - VaR."""

    mean_excess: float = math.nan
    max_excess: float = math.nan
    mean_loss_to_var: float = math.nan
    max_loss_to_var: float = math.nan
    mean_loss_to_es: float = math.nan


@dataclass(frozen=True)
class Assessment:
    """``findings`` go by the names in ``BACKTESTS``. ``verdict`` is "passes" or what is wrong."""

    observations: int
    violations: int
    expected: float
    zone: Zone
    verdict: str
    sizes: ViolationSizes
    findings: Mapping[str, Finding]


def assess(record: Record, draws: int = 0) -> Assessment:
    """Runs every test on non-overlapping periods. ``draws`` adds the simulated p-values."""
    days = len(record)
    findings = {
        test.name: test.run(record, draws) if days else Finding(needs="a scored day")
        for test in BACKTESTS
    }
    return Assessment(
        days,
        record.violations,
        days * record.rate,
        zone(days, record.violations, record.level),
        _verdict(record, findings),
        violation_sizes(record),
        findings,
    )


def violation_sizes(record: Record) -> ViolationSizes:
    violated = record.take(record.hits)
    if not len(violated):
        return ViolationSizes()
    excess = violated.loss - violated.var
    if min(violated.var.min(), violated.es.min()) <= 0:
        return ViolationSizes(float(excess.mean()), float(excess.max()))
    to_var, to_es = violated.loss / violated.var, violated.loss / violated.es
    figures = (excess.mean(), excess.max(), to_var.mean(), to_var.max(), to_es.mean())
    return ViolationSizes(*map(float, figures))


def _verdict(record: Record, findings: Mapping[str, Finding]) -> str:
    """One test each for count, clusters and size: all twelve would fail most correct models.

    None of the three needs simulation, so the verdict is the same with and without it.
    """
    faults = []
    if findings["kupiec"].verdict == "rejected":
        many = record.violations > len(record) * record.rate
        faults.append("too many violations" if many else "too few violations")
    repeats = int((record.hits[1:] & record.hits[:-1]).sum())
    if findings["independence"].verdict == "rejected" and (
        repeats * len(record) > record.violations * (record.violations - 1)
    ):
        faults.append("clustered")
    size = findings["mcneil_frey"]
    if Finding(p_value=size.p_value).verdict == "rejected":
        faults.append("ES too low")
    enough = len(record) >= observations_needed(record.level)
    return ", ".join(faults) or (PASSES if enough else TOO_SHORT)
