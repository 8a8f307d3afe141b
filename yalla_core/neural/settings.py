"""The [neural] section."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from yalla_core.data import Array
from yalla_core.options import Count, Names, Number, Options, Positive, Probability
from yalla_core.tail.settings import Terms


class Loss(Options):
    """The cost of each unit by which a design misses the truth, beyond a tolerance relative to |truth|."""

    section: ClassVar[str] = "[neural] loss"

    under: Positive = 0.9
    over: Positive = 0.1
    tolerance: Annotated[Number, Field(ge=0, lt=1)] = 0.01

    def free_range(self, truth: Array | float) -> tuple[Array, Array]:
        slack = self.tolerance * np.abs(truth)
        return truth - slack, truth + slack

    def __call__(self, truth: Array | float, design: Array | float) -> Array:
        low, high = self.free_range(truth)
        return self.under * np.maximum(low - design, 0) + self.over * np.maximum(design - high, 0)


class Settings(Options):
    section: ClassVar[str] = "[neural]"

    response: str
    quantile: Probability | None = None
    return_period: Positive | None = None
    loss: Loss = Loss()
    interval: Probability = 0.9
    datasets: Annotated[Count, Field(ge=1000, le=2_000_000)] = 100_000
    prior: Literal["tail", "paper"] = "tail"
    # These shape the paper's prior only.
    covariates: Names = ()
    cyclic: dict[str, Positive] = Field(default_factory=dict)
    terms: Terms = Terms()
    prior_fits: Annotated[Count, Field(ge=10, le=10_000)] = 750
    notes: str = ""

    @model_validator(mode="after")
    def _one_question(self) -> Self:
        self.at_most_one("quantile", "return_period")
        return self
