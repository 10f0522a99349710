"""The memory that Python and the compiled step share."""

from typing import Any

import numpy as np

# Offsets into the *truth* array, which the bench records as it stands.
TRUE_TIME, TRUE_POSITION, TRUE_VELOCITY, TRUE_MASS = 0, 1, 4, 7
TRUE_USED, TRUE_DELTA_V, TRUE_THRUST, TRUE_CENTRAL, TRUE_FORCES = 8, 9, 10, 13, 16

FLIGHT = np.dtype(
    [
        # Fixed for a run.
        ("gm_m3_s2", "f8"),
        ("surface_m", "f8"),
        ("wet_kg", "f8"),
        ("propellant_kg", "f8"),
        ("exhaust_m_s", "f8"),
        ("lag_s", "f8"),
        ("span_rad", "f8"),
        ("segment_s", "f8"),
        # The integrator's own state.
        ("leak_kg_s", "f8"),
        ("first_segment", "f8"),
        ("span_start_s", "f8"),
        ("span_end_s", "f8"),
        ("span_push_m_s2", "f8", 3),
        ("engine_n", "f8", 3),
        ("emptied_s", "f8"),
    ]
)
# One FLIGHT record, inside a kernel.
Flight = Any

# What a step returns.
FLYING, EMPTIED, IMPACT = 0, 1, 2
