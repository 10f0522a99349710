"""The [[require]] table."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from hil.common.fields import LOWER, BadKeyError, Name, NonNegative, Number, Positive, Table

_Statistic = Literal["peak", "rms", "final", "mean", "sum", "settling"]


class RequireTable(Table):
    metric: Name
    min: Number | None = None
    max: Number | None = None
    statistic: Annotated[_Statistic, LOWER] | None = None
    band: NonNegative | None = None
    target: Number | None = None
    start_s: NonNegative | None = None
    end_s: NonNegative | None = None
    max_gap_s: Positive | None = None

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("needs min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            across_zero = self.metric.endswith("_deg") and self.min - 360.0 < self.max
            hint = f"; across zero, write min = {self.min - 360.0:g}" if across_zero else ""
            raise BadKeyError("min", f"is above max = {self.max:g}{hint}")
        if self.end_s is not None and self.end_s < (self.start_s or 0.0):
            raise BadKeyError("end_s", f"is before start_s = {self.start_s:g}")
        if self.statistic == "settling" and self.band is None:
            raise BadKeyError("statistic", "needs band, the distance that counts as settled")
        if self.statistic != "settling" and (extra := self.given("band", "target")):
            raise BadKeyError(extra[0], 'goes only with statistic = "settling"')
        return self
