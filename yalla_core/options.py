"""The base of every settings class: frozen, checked, and with errors that a user can act on."""

import json
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from yalla_core.errors import InputError, suggestion


def _one_or_many(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


Number = Annotated[float, Field(strict=True)]
Positive = Annotated[Number, Field(gt=0)]
Probability = Annotated[Number, Field(gt=0, lt=1)]
Count = Annotated[int, Field(strict=True, ge=0)]
Replicates = Annotated[Count, Field(le=100_000)]
Names = Annotated[tuple[str, ...], BeforeValidator(_one_or_many)]
Numbers = Annotated[tuple[Number, ...], BeforeValidator(_one_or_many)]
Periods = Annotated[tuple[Positive, ...], BeforeValidator(_one_or_many)]


class Options(BaseModel):
    """A group of choices. None always means "choose automatically"."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    section: ClassVar[str]

    def __init__(self, /, **choices: Any) -> None:
        try:
            super().__init__(**choices)
        except ValidationError as error:
            raise InputError(self._explain(error)) from None

    @classmethod
    def _explain(cls, error: ValidationError) -> str:
        # A misspelt key also shows up as a missing one, and the misspelling is the cause.
        problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        key = problem["loc"][0] if problem["loc"] else ""
        if problem["type"] == "extra_forbidden":
            return f"Unknown key '{key}' in {cls.section}. {suggestion(str(key), cls.model_fields)}"
        if problem["type"] == "missing":
            return f"The key '{key}' is missing from {cls.section}. Add it."
        rule = problem["msg"].replace("Input should", "It should").replace("valid tuple", "list")
        return f"In {cls.section}, '{key}' cannot be {problem['input']!r:.80}. {rule}."

    def at_most_one(self, *keys: str) -> None:
        given = [key for key in keys if getattr(self, key) not in (None, {})]
        if len(given) > 1:
            raise InputError(f"In {self.section}, both '{given[0]}' and '{given[1]}' are set. Keep one.")

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some choices changed."""
        return type(self)(**{**dict(self), **changes})

    def fingerprint(self, *keys: str) -> str:
        """Text that is equal exactly when these choices (or all of them) are."""
        return json.dumps(self.model_dump(mode="json", include=set(keys) or None))
