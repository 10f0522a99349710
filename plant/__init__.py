"""The physics: a spacecraft with a thruster and a sensor, about a real body."""

from plant.atmosphere import Exponential, Msis
from plant.ccsds import read_opm
from plant.elements import Elements, State, elements_to_state, state_to_elements
from plant.environment import Environment
from plant.epoch import Epoch, parse_epoch
from plant.errors import PlantError
from plant.events import Event
from plant.forces.albedo import Albedo
from plant.forces.custom import CustomForce
from plant.forces.drag import Drag
from plant.forces.solar_pressure import SolarPressure
from plant.forces.sunlight import Plate
from plant.forces.third_body import ThirdBody
from plant.gravity.field import GravityField
from plant.gravity.models import load_gravity
from plant.plant import Plant
from plant.reflectivity import Reflectivity, load_reflectivity
from plant.sensor import Sensor, SensorModel
from plant.shapes.files import load_shape
from plant.shapes.gravity import ShapeGravity
from plant.shapes.mesh import Shape
from plant.spacecraft import Spacecraft
from plant.system import SmallBody
from plant.thruster import Thruster

__all__ = [
    "Albedo",
    "CustomForce",
    "Drag",
    "Elements",
    "Environment",
    "Epoch",
    "Event",
    "Exponential",
    "GravityField",
    "Msis",
    "Plant",
    "PlantError",
    "Plate",
    "Reflectivity",
    "Sensor",
    "SensorModel",
    "Shape",
    "ShapeGravity",
    "SmallBody",
    "SolarPressure",
    "Spacecraft",
    "State",
    "ThirdBody",
    "Thruster",
    "elements_to_state",
    "load_gravity",
    "load_reflectivity",
    "load_shape",
    "parse_epoch",
    "read_opm",
    "state_to_elements",
]
