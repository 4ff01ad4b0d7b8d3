"""Turns what a user typed into checked settings. Imports nothing numerical."""

from collections.abc import Iterable
from datetime import date

from pydantic import ValidationError

from jobs.config.forecasting import Forecasting
from monitor.backtest.plan import Period
from monitor.errors import InputError
from monitor.settings import ModelSettings
from monitor.vocabulary import MARGIN_RULES, MODELS, Refit, check_model

USUAL_MODELS = ("historical", "ewma-normal", "garch-ged", "ensemble")


def model_settings(refit: Refit = "weekly", **values: object) -> ModelSettings:
    """Holds the values to the limits of ``[forecasting]``; ``decay`` is its ``lambda``."""
    if refit not in ("daily", "weekly", "monthly"):
        raise InputError(f'refit cannot be "{refit}". Choose daily, weekly or monthly.')
    keyed = {"lambda" if name == "decay" else name: value for name, value in values.items()}
    try:
        return ModelSettings(refit=refit, **Forecasting.model_validate(keyed).model_dump())
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{first['loc'][0]} cannot be {first['input']}. {first['msg']}.") from None


def words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def chosen_models(names: Iterable[str] | None, *, overnight: bool) -> tuple[str, ...]:
    """``overnight`` says whether a foreign market is at hand."""
    listed = [*USUAL_MODELS, *["overnight"] * overnight] if names is None else list(names)
    if listed == ["all"]:
        return tuple(model for model in MODELS if overnight or model != "overnight")
    for name in listed:
        if name in MARGIN_RULES:
            raise InputError(f'"{name}" is a margin rule. Ask for it with --margins {name}.')
    if "overnight" in listed and not overnight:
        raise InputError("The overnight model needs a foreign market. Add --overnight FILE.")
    return tuple(dict.fromkeys(map(check_model, listed)))


def parse_levels(text: str) -> tuple[float, ...]:
    try:
        return tuple(sorted({float(word) for word in words(text)}))
    except ValueError:
        raise InputError(f'"{text}" is not a list of levels. Write it as 0.95,0.99.') from None


def parse_period(text: str) -> Period:
    name, _, dates = text.rpartition("=")
    try:
        start, end = (date.fromisoformat(day) if day else None for day in dates.split(":"))
    except ValueError:
        name = ""
    if not name.strip():
        raise InputError(
            f'"{text}" is not a period. Write NAME=FIRST:LAST, such as '
            "crisis=2008-01-18:2009-08-24; either date may be left out."
        )
    return Period(name.strip(), start, end)
