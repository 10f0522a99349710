"""A compiled device's own data, as named fields.

_OWN = layout(sigma_t=1, bias_t=3)
own = view(data, _OWN)                  # in the compiled function: own.sigma_t
Port(_evaluate, filled(_OWN, sigma_t=1e-9, bias_t=ZERO))
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from plant.core.vectors import Floats
from plant.dynamics.attitude.memory import HEADER


def layout(**lengths: int) -> np.dtype[Any]:
    """The fields of HEADER, which the harness fills, and then these. Length one is a number."""
    own = [(name, "f8", (length,) if length > 1 else ()) for name, length in lengths.items()]
    return np.dtype([*HEADER.descr, *own])


def filled(fields: np.dtype[Any], **values: ArrayLike) -> Floats:
    """The data at the start. Each field must be given; a list that is short ends in zeros."""
    named = set(fields.names or ()) - set(HEADER.names or ())
    if named != set(values):
        raise TypeError(f"the values and the layout differ in {sorted(named ^ set(values))}")
    record = np.zeros(1, fields)
    for name, value in values.items():
        numbers = np.ravel(value)
        record[name].reshape(-1)[: len(numbers)] = numbers
    return record.view(float)


# For a device that keeps nothing.
NOTHING = layout()
