"""`hil design`: orbit theory turned into tables, plots and rigs that are ready to fly."""

from hil.design.frozen import design_frozen
from hil.design.maps import design_map
from hil.design.outcome import Design
from hil.design.secular import design_critical, design_lagrange, design_rates, design_sun_sync
from hil.design.transfer import design_transfer, design_two_moons

__all__ = [
    "Design",
    "design_critical",
    "design_frozen",
    "design_lagrange",
    "design_map",
    "design_rates",
    "design_sun_sync",
    "design_transfer",
    "design_two_moons",
]
