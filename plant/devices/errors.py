"""Noise, limits and rounding, for the compiled devices."""

import math

import numpy as np

from plant.core.jit import Pointer, kernel, view
from plant.core.vectors import Vector
from plant.dynamics.attitude.memory import HEADER, READING, VALID

_GOLDEN, _MIX_1, _MIX_2 = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)


@kernel
def _uniform(stream: float, index: float) -> float:
    """Number `index` of a SplitMix64 stream, within (0, 1)."""
    bits = np.uint64(stream) + np.uint64(index) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_2
    return (float((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52


@kernel
def noise(data: Pointer, sigma: float) -> float:
    """The device's next normal number. Each has its place in the stream, drawn or not."""
    own = view(data, HEADER)
    own.draws += 1.0
    if not sigma:
        return 0.0
    size = math.sqrt(-2.0 * math.log(_uniform(own.stream, 2.0 * own.draws)))
    return sigma * size * math.cos(math.tau * _uniform(own.stream, 2.0 * own.draws + 1.0))


@kernel
def noises(data: Pointer, sigma: float) -> Vector:
    return noise(data, sigma), noise(data, sigma), noise(data, sigma)


@kernel
def digitised(value: float, limit: float, quantum: float) -> float:
    """Rounded to a multiple of `quantum`, and within `limit`. Zero turns either off."""
    if quantum:
        value = quantum * np.rint(value / quantum)
    return min(max(value, -limit), limit) if limit else value


@kernel
def give(out: Pointer, a: Vector, limit: float, quantum: float) -> None:
    """Write a valid reading of three axes."""
    out[VALID] = 1.0
    for axis in range(3):
        out[READING + axis] = digitised(a[axis], limit, quantum)
