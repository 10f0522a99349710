"""The cost of a 1 ms step with every force on, as a share of its frame."""

import timeit

import numpy as np

import hil

_ALL = {"duration_s": 60, "step_s": 0.001, "forces.solar_pressure": True, "require": []}
_CASES = {
    "`lunar-hold`": (0.1, {"forces.third_bodies": ["earth", "sun"]}),
    "2 km above Phobos": (
        0.5,
        {
            "orbit": {"body": "phobos", "a_m": 14e3, "i_deg": 170},
            "forces": {"third_bodies": ["deimos", "sun"], "albedo": {"body": "mars"}},
        },
    ),
}


def measure():
    for name, (share, overrides) in _CASES.items():
        result = hil.run("lunar-hold", overrides=overrides | _ALL)
        mean_us = 1e6 * result.summary["timing"]["loop_s"] / result.steps
        # A few steps evaluate the forces, and the others interpolate them.
        plant = hil.build_plant(hil.load_rig("lunar-hold", overrides | _ALL | {"step_s": 1}))
        dearest_us = 1e6 * np.percentile(timeit.repeat(plant.step, number=1, repeat=300), 95)
        ours = f"{mean_us:.0f} µs; the plant takes {dearest_us:.0f} µs when it evaluates them"
        target = f"under {share:g} of the frame"
        yield (
            f"A step of {name}, every force on",
            ours,
            "1 kHz frame",
            target,
            mean_us < 1000 * share,
        )
    result = hil.run("phobos-coorbit", overrides={"duration_s": 100 * 86_400})
    loop_s, range_km = result.summary["timing"]["loop_s"], result["phobos_range_m"] / 1000
    ours = f"{loop_s:.0f} s, from {range_km.min():.0f} to {range_km.max():.0f} km"
    yield "100 days beside Phobos", ours, "", "about a minute", result.passed and loop_s < 60
