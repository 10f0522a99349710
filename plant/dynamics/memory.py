"""The memory that Python and the compiled step share."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plant.core.vectors import Floats

# Offsets into the *truth* array, which the bench records as it stands. Each force has its
# acceleration and its reading there, and after them come the states of the watched moons.
TRUE_TIME, TRUE_POSITION, TRUE_VELOCITY, TRUE_MASS = 0, 1, 4, 7
TRUE_USED, TRUE_DELTA_V, TRUE_THRUST, TRUE_CENTRAL = 8, 9, 10, 13
TRUE_PULSES, TRUE_FORCES = 16, 17
FORCE_WIDTH = 4

FLIGHT = np.dtype(
    [
        # Fixed for a run.
        ("gm_m3_s2", "f8"),
        ("surface_m", "f8"),
        ("hill_m", "f8"),
        ("most_m_s2", "f8"),
        ("wet_kg", "f8"),
        ("propellant_kg", "f8"),
        ("exhaust_m_s", "f8"),
        ("lag_s", "f8"),
        ("span_rad", "f8"),
        ("segment_s", "f8"),
        ("shaded_force", "i8"),
        # The integrator's own state.
        ("leak_kg_s", "f8"),
        ("first_segment", "f8"),
        ("span_start_s", "f8"),
        ("span_end_s", "f8"),
        ("span_push_m_s2", "f8", 3),
        ("engine_n", "f8", 3),
        ("clear_until_s", "f8"),
        ("lit", "i8"),
        # What thrusters and faces on a turning body add.
        ("carried_m_s2", "f8", 3),
        # For the central body and each moon; see `plant.dynamics.extremes`.
        ("ranges", "f8", (3, 15)),
        # Set while a step is flown in parts, for all but the last.
        ("more_parts", "i8"),
        # A time at which to note the position and velocity, and the note.
        ("probe_s", "f8"),
        ("probe", "f8", 6),
        # For Python to report: times, or -1, and the obstacle that was hit, or -1.
        ("emptied_s", "f8"),
        ("escaped_s", "f8"),
        ("obstacle", "i8"),
    ]
)
# One FLIGHT record, inside a kernel.
Flight = Any


class OrbitArrays(NamedTuple):
    """All that the compiled step of an orbit works on."""

    # One FLIGHT record.
    flights: Flight
    truth: Floats
    # What the forces give at the start, the middle and the end of a span, and a row of scratch.
    nodes: Floats
    # The addresses of each one's function and data.
    forces: NDArray[np.uintp]
    obstacles: NDArray[np.uintp]
    # Where the states of the watched moons are in the situation.
    watched: NDArray[np.intp]
    # The table of `Sky.fit`, and the situation that is looked up in it.
    sky: Floats
    situation: Floats


# What a step returns: a sum of these.
FLYING, NEWS, IMPACT, EXTREME = 0, 1, 2, 4
