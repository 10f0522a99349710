"""The physics: a spacecraft with a thruster and a sensor, about a real body."""

from plant.elements import Elements, State, elements_to_state, state_to_elements
from plant.environment import Environment
from plant.epoch import Epoch, parse_epoch
from plant.errors import PlantError
from plant.events import Event
from plant.forces.third_body import ThirdBody
from plant.gravity.field import GravityField
from plant.gravity.models import load_gravity
from plant.plant import Plant
from plant.sensor import Sensor, SensorModel
from plant.spacecraft import Spacecraft
from plant.thruster import Thruster

__all__ = [
    "Elements",
    "Environment",
    "Epoch",
    "Event",
    "GravityField",
    "Plant",
    "PlantError",
    "Sensor",
    "SensorModel",
    "Spacecraft",
    "State",
    "ThirdBody",
    "Thruster",
    "elements_to_state",
    "load_gravity",
    "parse_epoch",
    "state_to_elements",
]
