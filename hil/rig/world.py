"""The [orbit] and [forces] tables."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from hil.rig.fields import (
    LOWER,
    NUMERIC,
    BadKeyError,
    Count,
    Name,
    NonNegative,
    Number,
    Table,
    Triple,
    locate,
)
from plant.bodies import find_body, find_central_body
from plant.elements import Elements, State
from plant.environment import Environment
from plant.errors import suggest
from plant.forces.base import Force
from plant.forces.third_body import ThirdBody
from plant.gravity.models import BUNDLED_GRAVITY

_ANGLES = ("i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")


class OrbitTable(Table):
    body: Name
    frame: Annotated[Literal["equator", "icrf"], LOWER] = "equator"
    a_m: Number | None = None
    e: NonNegative | None = None
    i_deg: Annotated[float, Field(ge=0, le=180), NUMERIC] | None = None
    raan_deg: Number | None = None
    argp_deg: Number | None = None
    mean_anomaly_deg: Number | None = None
    position_m: Triple | None = None
    velocity_m_s: Triple | None = None

    @field_validator("body")
    @classmethod
    def _can_be_orbited(cls, name: str) -> str:
        return find_central_body(name)[0].name

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        elements, state = self.given("a_m", "e", *_ANGLES), self.given("position_m", "velocity_m_s")
        if elements and state:
            raise BadKeyError(state[0], f"cannot go with {elements[0]}: give elements or a state")
        if self.a_m is None and len(state) < 2:
            raise ValueError("needs a_m, or both position_m and velocity_m_s")
        return self

    def state(self, environment: Environment) -> State:
        if self.position_m and self.velocity_m_s:
            return State(self.position_m, self.velocity_m_s)
        angles_rad = (math.radians(getattr(self, key) or 0.0) for key in _ANGLES)
        return environment.state(Elements(self.a_m or 0.0, self.e or 0.0, *angles_rad), self.frame)


class GravityTable(Table):
    model: str
    degree: Count | None = None
    order: Count | None = None

    @field_validator("model")
    @classmethod
    def _bundled_or_file(cls, model: str, info: ValidationInfo) -> str:
        if model.strip().lower() in BUNDLED_GRAVITY:
            return model.strip().lower()
        try:
            return locate(model, info)
        except ValueError:
            if not model.isalnum():
                raise
            hint = suggest(model, BUNDLED_GRAVITY)
            raise ValueError(f"{model!r} is neither a file nor a bundled model; {hint}") from None


class ForcesTable(Table):
    gravity: GravityTable | None = None
    third_bodies: tuple[Name, ...] = ()

    @field_validator("gravity", mode="before")
    @classmethod
    def _off(cls, value: Any) -> Any:
        return None if value is False else value

    @field_validator("third_bodies")
    @classmethod
    def _known_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if names.count(find_body(name).name) > 1:
                raise ValueError(f"names {name} twice")
        return names

    def perturbations(self) -> list[Force]:
        """Every force but the central body's gravity."""
        return [ThirdBody(name) for name in self.third_bodies]
