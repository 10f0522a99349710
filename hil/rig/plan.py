"""The [[burn]] table."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from hil.rig.fields import LOWER, BadKeyError, NonNegative, Number, Positive, Table


class BurnTable(Table):
    """Ends at the first of its `duration_s` and its target; with neither, at the run's end."""

    start_s: NonNegative = 0.0
    thrust_n: Number
    direction: Annotated[Literal["tangential"], LOWER] = "tangential"
    duration_s: Positive | None = None
    until_a_m: Positive | None = None

    @model_validator(mode="after")
    def _pushes(self) -> Self:
        if self.thrust_n == 0:
            raise BadKeyError("thrust_n", "must not be zero")
        return self
