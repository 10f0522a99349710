"""The rig as it was flown: defaults filled in, paths absolute, data files fingerprinted."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hil.parts.controller import GAIN_KEYS
from hil.rig.schema import Rig
from interfaces.messages import Config
from plant.core.events import Event
from plant.core.textfile import sha256
from plant.plant import Plant
from plant.world.earth_orientation import load_earth_orientation


def checksums(sources: Mapping[str, Path]) -> dict[str, str]:
    return {name: f"sha256:{sha256(path)}" for name, path in sources.items()}


def plugin_checksums(rig: Rig) -> dict[str, str]:
    """By the kind of device, since a rig never names a file or module to run."""
    known = (each for each in rig.plugins if each["sha256"])
    return {f"the plug-in of {each['kind']}": f"sha256:{each['sha256']}" for each in known}


def changed_data(rig: Rig, now: Mapping[str, str]) -> list[Event]:
    """An event for each data file that is not the one that a recorded rig was flown with."""
    return [
        Event(0.0, "data_changed", f"{name} differs from the file that this rig was recorded with")
        for name, checksum in now.items()
        if rig.checksums.get(name, checksum) != checksum
    ]


def resolve(rig: Rig, plant: Plant, config: Config) -> dict[str, Any]:
    """The contents of a run's rig.toml, which is itself a rig."""
    data = rig.model_dump(mode="json", exclude_none=True)
    data["spacecraft"]["propellant_kg"] = rig.spacecraft.build().propellant_kg
    if gravity := plant.environment.gravity:
        data["forces"]["gravity"] |= {"degree": gravity.degree, "order": gravity.order}
    data["controller"].pop("bandwidth_rad_s", None)
    for key in (*GAIN_KEYS, "process_noise_m2_s5"):
        data["controller"][key] = getattr(config, key)
    orbit, reference, sources = rig.orbit, rig.reference, plant.sources
    named = [
        Path(path)
        for path in (orbit.file, orbit.opm, reference.file, reference.oem, reference.model)
        if path and Path(path).is_absolute()
    ]
    segments = (
        each for table in (orbit, reference) if (file := table.read()) for each in file.segments
    )
    if (
        any(each.frame.earth_fixed for each in segments)
        and not plant.environment.system.earth_orientation
    ):
        source = load_earth_orientation().source
        sources[source.stem] = source
    data["checksums"] = checksums(sources | {str(path): path for path in named})
    data["checksums"] |= plugin_checksums(rig)
    return data
