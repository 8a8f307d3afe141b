"""The [threshold] section."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from yalla_core.options import Names, Number, Periods, Probability, Replicates
from yalla_core.tail.settings import ModelSettings


class Settings(ModelSettings):
    level: Annotated[Number, Field(ge=0, lt=1)] | None = None
    value: Number | None = None
    cutoff: Annotated[Number, Field(ge=0.6, lt=1)] | None = None
    quantile: Probability | None = None
    return_periods: Periods | None = None
    at: dict[str, Number | str] = Field(default_factory=dict)
    predict: Names = ()
    truth: str | None = None
    interval: Probability = 0.95
    bootstrap: Replicates = 0
    reselect: bool = False
    notes: str = ""

    @property
    def automatic(self) -> bool:
        return self.level is None and self.value is None

    @model_validator(mode="after")
    def _one_threshold(self) -> Self:
        self.at_most_one("level", "value")
        return self
