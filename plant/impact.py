"""Finding where a path meets the surface."""

from plant.jit import kernel
from plant.vectors import Vector, dot, hermite, norm

_HALVINGS = 50


@kernel
def impact_share(
    surface_m: float, r0: Vector, v0: Vector, r1: Vector, v1: Vector, span_s: float
) -> float:
    """How far (0 to 1) between two states the path enters the sphere, or -1 if it does not."""
    inside = 1.0
    if norm(r1) >= surface_m:
        if not dot(r0, v0) < 0.0 < dot(r1, v1):
            return -1.0
        # Both ends are clear, but the lowest point between them may not be.
        falling = 0.0
        for _ in range(_HALVINGS):
            share = 0.5 * (falling + inside)
            r, v = hermite(r0, v0, r1, v1, span_s, share)
            falling, inside = (share, inside) if dot(r, v) < 0.0 else (falling, share)
        if norm(hermite(r0, v0, r1, v1, span_s, inside)[0]) >= surface_m:
            return -1.0
    clear = 0.0
    for _ in range(_HALVINGS):
        share = 0.5 * (clear + inside)
        below = norm(hermite(r0, v0, r1, v1, span_s, share)[0]) < surface_m
        clear, inside = (clear, share) if below else (share, inside)
    return inside
