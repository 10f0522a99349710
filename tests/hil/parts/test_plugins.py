"""Kinds of device from plug-ins: their keys, channels and faults, and what is refused."""

import hashlib
import math
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import pytest

import hil
from hil.parts.devices.part import DevicesPart
from hil.parts.fault import Fault, FaultKeys
from plant.attitude import CustomActuator, CustomSensor, Direction, Key, Positive, Vector
from tests.hil.parts.test_devices import rig, sending
from tests.manual import blocks
from tests.support import PATIENT, assert_same_flight, free_tcp_url, sample

MINE = next(body for _, mark, body in blocks("devices.md") if mark == "file=mine.py")
ALT = {"name": "alt", "kind": "altimeter", "offset_m": 5}
FLAP = {"name": "flap", "kind": "paddle", "arm_m": 0.5}


class Lidar(CustomSensor):
    kind: str = "lidar"
    gives = (("ranges_m", 44), ("aim", 3), ("quaternion", 1))
    told = ("axis", "cone_rad")

    axis: Direction
    cone_rad: Annotated[Positive, Key(unit="deg", most=90)] = 0.1
    beams: int = 2
    mode: Literal["near", "far"] = "near"
    offsets_m: tuple[float, ...] = ()
    copy: Vector | None = None

    def read(self, truth):
        return [truth.t_s + index for index in range(48)]


LIDAR = {"name": "l", "kind": "lidar", "axis": [0, 2, 0]}


@pytest.fixture(autouse=True)
def _plugin(_work_in_a_scratch_folder):
    Path("mine.py").write_text(MINE)


def fly(*devices, plugins="mine.py", seen=None, **tables):
    commands = {"flap": 0.1} if any(each["name"] == "flap" for each in devices) else {}
    return hil.run(rig(*devices, **tables), plugins=plugins, controller=sending(seen, **commands))


def test_a_sensor_and_an_actuator_fly_and_are_named_in_the_record():
    seen = []
    result = fly(ALT, FLAP, seen=seen)
    assert seen[0].devices["alt"] == ("alt", "altimeter", False, 1, {"period_s": 1, "delay_s": 0})
    assert result["alt.range_m"] == pytest.approx(result["altitude_m"] + 5, abs=1e-6)
    assert [each["alt"][0] for each in seen[1:]] == result["alt.range_m"][:-1].tolist()
    commands = 0.1 * np.arange(1, 7)
    assert result["flap.applied"][:-1] == pytest.approx(commands)
    assert result["flap.torque_n_m"][:-1] == pytest.approx(np.outer(commands, [0, 0, 0.5]))
    assert not result["flap.force_n"].any()
    assert result.final["rate_rad_s"] == pytest.approx([0, 0, 0.5 * commands.sum() / 8])
    file = Path("mine.py").resolve()
    origin = {"file": str(file), "sha256": hashlib.sha256(file.read_bytes()).hexdigest()}
    origin |= {"package": None, "version": None}
    assert result.summary["plugins"] == [
        {"kind": "altimeter", "class": "Altimeter", **origin},
        {"kind": "paddle", "class": "Paddle", **origin},
    ]
    assert "mine" not in (result.run_dir / "rig.toml").read_text()


def test_a_record_reports_without_the_plugin_and_replays_with_it():
    result = fly(ALT, FLAP | {"delay_s": 0.3})
    assert hil.replay(result.run_dir, plugins="mine.py")["identical"]
    Path("mine.py").write_text(MINE.replace("command * self", "command * 2 * self"))
    assert "plug-in of paddle differs" in str(hil.replay(result.run_dir, plugins="mine.py"))
    Path("mine.py").unlink()
    page = hil.write_report(result.run_dir).read_text(encoding="utf-8")
    assert "flap.torque_n_m" in page and result.summary["plugins"][0]["sha256"] in page
    with pytest.raises(hil.InputError, match=r"unknown kind 'altimeter'.*--plugin"):
        hil.replay(result.run_dir)


def test_a_loaded_rig_keeps_its_plugins_and_no_other_rig_gets_them():
    loaded = hil.load_rig(rig(ALT), plugins=[Path("mine.py")])
    assert hil.load_rig(loaded, {"device.1": FLAP}).device[1].arm_m == 0.5
    with pytest.raises(hil.InputError, match="unknown kind"):
        hil.load_rig(rig(ALT))


def test_one_file_may_come_as_a_file_and_as_a_module():
    Path("twice_mine.py").write_text("\ufeff" + MINE, encoding="utf-8", newline="\r\n")
    assert hil.load_rig(rig(ALT), plugins=["twice_mine.py", "twice_mine"]).plugins


def test_keys_are_checked_converted_and_told():
    keys = {"cone_deg": 45, "beams": 3, "mode": "far", "offsets_m": [1, 2], "copy": [1, 2, 3]}
    seen = []
    result = fly(LIDAR | keys, plugins=Lidar, seen=seen)
    again = hil.load_rig(result.run_dir / "rig.toml", plugins=Lidar).device[0].build()
    keys = {"beams": 3, "mode": "far", "offsets_m": (1, 2), "copy": (1, 2, 3)}
    assert again == Lidar(name="l", axis=(0, 1, 0), cone_rad=math.pi / 4, **keys)
    told = {"axis": (0, 1, 0), "cone_rad": math.pi / 4, "period_s": 1, "delay_s": 0}
    assert seen[0].devices["l"].properties == told


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"axis": None}, "axis: is required of the lidar l"),
        ({"axis": [0, 0, 0]}, "axis: l: axis must not be all zero"),
        ({"cone_deg": 91}, "cone_deg: must be at most 90"),
        ({"cone_deg": 0}, "cone_deg: must be above 0"),
        ({"cone_deg": True}, "cone_deg: must be a number"),
        ({"cone_rad": 1}, "cone_rad: a lidar takes only .* did you mean 'cone_deg'"),
        ({"misalignment_deg": [1, 0, 0]}, "misalignment_deg: a lidar takes only"),
        ({"beams": 1.5}, "beams: must be a whole number"),
        ({"mode": "mid"}, "mode: must be 'near' or 'far'"),
        ({"offsets_m": [math.nan]}, "offsets_m.0: must be a finite"),
        ({"copy": [1]}, "copy: must be three numbers"),
    ],
)
def test_a_wrong_key_is_refused_by_name(keys, message):
    with pytest.raises(hil.InputError, match=f"device.0.{message}"):
        hil.load_rig(rig(LIDAR | keys), plugins=Lidar)


def test_a_long_delayed_biased_reading_crosses_a_real_link(spawn):
    Path("echo.py").write_text(
        "import fsw\n"
        "class Echo:\n"
        "    logs = ('last',)\n"
        "    def __init__(self, config): pass\n"
        "    def step(self, sample):\n"
        "        return fsw.Command(log={'last': (sample.devices['l'] or [-1])[-1]})\n"
    )
    spawn("fsw", "--controller", "echo:Echo", "--link", url := free_tcp_url())
    fault = {"kind": "device_bias", "device": "l", "size": 100, "start_s": 4}
    flown = rig(LIDAR | {"delay_s": 2}, fault=[fault])
    result = hil.run(flown, plugins=Lidar, link=url, overrides=PATIENT)
    assert result["log.last"][:-1].tolist() == [-1, -1, 47, 48, 149, 150]
    assert result["l.ranges_m"][4].tolist() == list(range(102, 146))
    assert (result["l.ranges_43_m"][3], result["l.aim_z"][3]) == (44, 47)
    assert np.isnan(result["l.ranges_m"][:2]).all()


@pytest.mark.parametrize(
    ("kind", "keys", "during"),
    [("off", {}, [0, 0]), ("stuck", {}, [2, 2]), ("bias", {"size": 1}, [13, 14])],
)
def test_a_fault_strikes_an_actuator(kind, keys, during):
    fault = {"kind": f"device_{kind}", "device": "flap", "start_s": 2, "duration_s": 2} | keys
    result = fly(FLAP, fault=[fault])
    assert 20 * result["flap.torque_z_n_m"][:-1] == pytest.approx([1, 2, *during, 5, 6])


def test_the_part_tells_which_faults_were_felt_and_what_was_spoilt():
    plant = hil.build_plant(hil.load_rig(rig(ALT, FLAP), plugins="mine.py"))
    part = DevicesPart(plant, (0, 0, 1), 0, print)
    off = Fault(FaultKeys(kind="device_off", device="flap"), "off")
    part.set_faults([off, Fault(FaultKeys(kind="device_bias", device="alt", size=7), "bias")], 0)
    spoilt = part.sense(sample())
    assert spoilt.readings[3][0] - part.unspoilt(spoilt)["bias"].readings[3][0] == pytest.approx(7)
    for command, felt in ((0, []), (1, ["off"])):
        plant.command(flap=command)
        plant.step()
        assert part.felt_faults() == felt


def test_noise_is_repeated_by_the_seed():
    class Noisy(CustomActuator):
        kind = "noisy"

        def act(self, command, truth):
            return self.random.normal(size=3), self.random.normal(size=3) / 100

    first, again = (fly({"name": "n", "kind": "noisy"}, plugins=Noisy) for _ in range(2))
    assert first["n.force_n"][:-1].all()
    assert_same_flight(first, again)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("import CustomA", "import Nothing, CustomA", r"cannot be imported: ImportError.*line 1\)"),
        ("class Paddle", "clas Paddle", "cannot be imported: SyntaxError"),
        ("class Paddle", "raise SystemExit(0)\nclass Paddle", "cannot be imported: SystemExit"),
        (MINE, "from plant.attitude import Gyro", "has no subclass of"),
        ('"paddle"', '"gyro"', "Paddle in .*mine.py has the kind 'gyro', which orbit-hil itself"),
        ('"paddle"', '"altimeter"', "Paddle in .* which Altimeter in"),
        ('"paddle"', '"target"', "Paddle: the kind 'target' is the bench's own"),
        ('"paddle"', '"Paddle"', "Paddle: kind = 'Paddle' must be"),
        ('kind = "paddle"', "", "Paddle: needs a kind"),
        ("def read", "def sense", "Altimeter: needs a method read"),
        ("def act", "def push", "Paddle: needs a method act"),
        ('gives = (("range_m", 1),)', "", "Altimeter: needs `gives`"),
        ('(("range_m", 1),)', '("range_m", 1)', "must be pairs of a name and a length"),
        ('"range_m", 1', '"range_m", 49', "at most 48"),
        ('"range_m", 1', '"valid", 1', "the channel 'valid' is taken"),
        ('"range_m", 1)', '"a_m", 3), ("a_y_m", 1)', "the channel 'a_y_m' is taken"),
        ("    offset_m:", '    sort = "direction"\n    offset_m:', "does not suit 1 numbers"),
        ("arm_m: float", "arm_m: dict", "arm_m has the type"),
        ("arm_m: float", "arm_m: 'Length'", "Paddle: name 'Length' is not defined"),
        ("arm_m: float", "random: float", "random cannot be a key"),
        ("    arm_m:", '    told = ("arm",)\n    arm_m:', "told: .* did you mean 'arm_m'"),
        ("arm_m: float = 1.0", 'told = ("arm_m",)\n    arm_m: str = "1"', "told: .* numbers"),
    ],
)
def test_a_broken_plugin_is_bad_input(old, new, message):
    assert old in MINE
    Path("mine.py").write_text(MINE.replace(old, new))
    with pytest.raises(hil.InputError, match=f"^plug-in.*{message}"):
        hil.load_rig(rig(), plugins="mine.py")


@pytest.mark.parametrize(
    ("plugin", "message"),
    [
        ("none.py", "cannot be read"),
        ("no_such_module", "No module named"),
        ("mine:Paddle", "must be a file that ends in .py, or a module's name"),
        (int, "has no subclass"),
    ],
)
def test_a_plugin_that_is_not_there_is_bad_input(plugin, message):
    with pytest.raises(hil.InputError, match=message):
        hil.load_rig(rig(), plugins=[plugin])


@pytest.mark.parametrize("at_s", [0, 3, 6])
@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ("(1 / 0,)", "raised ZeroDivisionError: division by zero ("),
        ("(1, 2)", "returned (1, 2) as its reading"),
        ("(float('inf'),)", "returned (inf,) as its reading"),
    ],
)
def test_a_device_that_fails_ends_the_run_in_error(at_s, answer, cause):
    broken = f"return {answer} if truth.t_s == {at_s} else (truth"
    Path("mine.py").write_text(MINE.replace("return (truth", broken))
    result = hil.load_run(fly(ALT).run_dir)
    assert result.verdict == "error"
    assert f"the altimeter alt, at {at_s} s: read() {cause}" in result.summary["error"]
    hil.write_report(result.run_dir)


def test_a_device_that_fails_to_start_ends_even_a_coast_in_error():
    start = "    def start(self):\n        raise SystemExit(0)\n\n    def read"
    Path("mine.py").write_text(MINE.replace("    def read", start))
    result = hil.run(rig(ALT, controller={"enabled": False}), plugins="mine.py")
    assert result.verdict == "error" and "start() raised SystemExit" in result.summary["error"]
