"""What all parts of the configuration share."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def beside_configuration(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    return folder / path.expanduser()


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"Write a number, not {str(value).lower()}.")
    return value


Location = Annotated[Path, AfterValidator(beside_configuration)]
"""A path, relative to the configuration file."""

Count = Annotated[int, BeforeValidator(_not_boolean)]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Decay = Annotated[Number, Field(gt=0.5, lt=1)]
