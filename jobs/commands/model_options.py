"""Options that tune the models."""

from typing import Annotated

import typer

from monitor.vocabulary import Mean


def _decay(value: float) -> float:
    if not 0.5 < value < 1:
        raise typer.BadParameter(f"{value:g} is not between 0.5 and 1. The usual value is 0.94.")
    return value


DecayOption = Annotated[
    float, typer.Option("--lambda", metavar="X", callback=_decay, help="The decay of ewma models.")
]
MeanOption = Annotated[
    Mean | None,
    typer.Option(
        "--mean", help="The mean return. By default sample for normal and monte-carlo, else zero."
    ),
]
