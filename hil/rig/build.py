"""From a rig to the plant that it describes."""

from collections.abc import Iterable

from hil.rig.schema import Rig
from plant.environment import Environment
from plant.ephemeris import require_covered
from plant.forces.base import Force
from plant.gravity.models import load_gravity
from plant.plant import Plant, require_flyable


def build_environment(rig: Rig, forces: Iterable[Force] = ()) -> Environment:
    gravity, table = None, rig.forces.gravity
    if table:
        with rig.source.blame("forces", "gravity"):
            gravity = load_gravity(table.model, rig.orbit.body, table.degree, table.order)
    with rig.source.blame("forces"):
        perturbations = [*rig.forces.perturbations(), *forces]
        return Environment(rig.orbit.body, rig.epoch, gravity=gravity, forces=perturbations)


def build_plant(rig: Rig, forces: Iterable[Force] = ()) -> Plant:
    """The rig's plant, compiled and ready to step, with any further `forces` of your own."""
    blame, environment = rig.source.blame, build_environment(rig, forces)
    duration_s = rig.steps * rig.step_s
    with blame("duration_s"):
        require_covered(environment.epoch, duration_s)
    with blame("orbit", *rig.orbit.given("a_m", "position_m")):
        start = rig.orbit.state(environment)
        require_flyable(environment, start)
    with blame("forces"):
        return Plant(
            environment,
            start,
            step_s=rig.step_s,
            spacecraft=rig.spacecraft.build(),
            thruster=rig.thruster.build(),
            seed=rig.seed,
            duration_s=duration_s,
        )
