"""Attitude and devices"""

import csv
import math

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import fsw
import hil
from hil.parts.devices.table import DeviceTable
from plant import Drag, Environment, SolarPressure, Spacecraft, State
from plant.attitude import AttitudePlant
from plant.core.jit import callback
from plant.dynamics.attitude.body import RigidBody, box_faces
from plant.dynamics.attitude.memory import TORQUE_NAMES
from plant.world.magnetic import igrf, igrf_data
from tests.plant.attitude_support import EPOCH, TENSOR, apart_rad, craft, fly, jet, rotation, wheel
from tests.support import agency_file
from tests.validation import attitude_cases as cases
from tests.validation.figure import Figure
from tests.validation.programs import REFERENCE

_STATION_KG_M2 = [[1.02e8, -6.96e6, -5.48e6], [-6.96e6, 0.91e8, 5.9e5], [-5.48e6, 5.9e5, 1.64e8]]
_TUMBLE_RAD_S = tuple(math.radians(60) * np.array([2, -1, 2]) / 3)


def _case(name, case, skip=1):
    with (REFERENCE / name).open() as file:
        return np.array([row[skip:] for row in csv.reader(file) if row[0] == case], float)


def _nesc(case):
    rows = _case("nesc-attitude.csv", case, 2)
    wanted = Rotation.from_euler("xyz", rows[:, 10:]).as_quat(scalar_first=True)
    earth = Environment("earth", "2007-11-20T00:00:00 UTC")
    earth.gm_m3_s2 = 3.98600436e14
    body = RigidBody(
        inertia_kg_m2=(500, 12250, 12250) if case[0] == "1" else _STATION_KG_M2,
        quaternion=wanted[0],
        rate_rad_s=tuple(rows[0, 7:10]),
        torques=["gravity_gradient"] if case[0] == "1" else [],
    )
    # 10 N along x and 10 N m about it, with next to no propellant.
    lines = [((1, 0, 0), (0, 0, 0)), ((0, 0, 1), (0, 0.5, 0)), ((0, 0, -1), (0, -0.5, 0))]
    jets = [
        jet(f"j{index}", direction, position_m=place, thrust_n=10, isp_s=1e9, throttleable=True)
        for index, (direction, place) in enumerate(lines)
    ]
    start, station = State(rows[0, 1:4], rows[0, 4:7]), Spacecraft(mass_kg=400_000)
    plant = AttitudePlant(earth, start, body=body, devices=jets, step_s=200, spacecraft=station)
    flown = []
    while len(flown) < len(rows):
        if plant.t_s in rows[:, 0]:
            flown.append((*plant.quaternion, *plant.position_m))
        plant.commands = (float(case[1] == "9" and 1000 <= plant.t_s < 2000),) * 3
        plant.step()
    found, name = np.array(flown), case.lstrip("0")
    yield Figure(f"Case {name}: attitude, rad", apart_rad(found[:, :4], wanted), 0, 1e-6)
    miss_m = np.linalg.norm(found[:, 4:] - rows[:, 1:4], axis=1).max()
    yield Figure(f"Case {name}: position, m", miss_m, 0, 0.01)


def nasa_check_cases():
    """**NASA's check cases.** The table gives the largest difference from NASA's orbital check
    cases over eight hours. Case 8B is free of torque. Cases 9C and 9D get a force and a torque for
    1000 s. Cases 10A and 10B feel the gravity gradient.
    """
    for case in ("08B", "09C", "09D", "10A", "10B"):
        yield from _nesc(case)


def magnetic_field():
    """**Earth's magnetic field.** The table gives the largest difference from IAGA's reference
    program, at 60 points.
    """
    data, function, worst_nt = igrf_data(), callback(igrf).ctypes, 0.0
    points = np.loadtxt(agency_file("earth/igrf14-points.csv"), delimiter=",", skiprows=1)
    for year, radius_km, colatitude_deg, longitude_deg, *expected_nt in points:
        turn = Rotation.from_euler("yz", [colatitude_deg, longitude_deg], degrees=True)
        place, field_t = np.array([*turn.apply([0, 0, 1e3 * radius_km]), year]), np.zeros(3)
        function(*(np.ctypeslib.as_ctypes(array) for array in (place, data, field_t)))
        found_nt = 1e9 * turn.inv().apply(field_t) * (-1, 1, -1)
        worst_nt = max(worst_nt, np.abs(found_nt - expected_nt).max())
    yield Figure("IGRF-14, nT", worst_nt, 0, 1)


class _OpenLoop:
    def __init__(self, config):
        self.names = [name for name, device in config.devices.items() if device.takes]

    def step(self, sample):
        every = dict(zip(("w0", "w1", "w2", "w3"), cases.torques_n_m(sample.seq), strict=True))
        every |= zip(("t0", "t1", "t2", "t3"), cases.pulses_s(sample.seq), strict=True)
        return fsw.Command(devices={name: every[name] for name in self.names})


def _beside_basilisk(wheels, friction, thrusters):
    sheet = {"kind": "wheel", "max_torque_n_m": 0.05, "max_speed_rpm": 6000}
    sheet |= {"inertia_kg_m2": cases.WHEEL_KG_M2}
    sheet |= {"viscous_friction_n_m_s": cases.VISCOUS_N_M_S * friction}
    devices = [
        sheet | {"name": f"w{index}", "axis": axis, "speed_rpm": rpm}
        for index, (axis, rpm) in enumerate(cases.WHEELS * wheels)
    ]
    sheet = {"kind": "thruster", "thrust_n": cases.THRUST_N, "isp_s": 1e9}
    devices += [
        sheet | {"name": f"t{index}", "position_m": place, "direction": direction}
        for index, (place, direction) in enumerate(cases.THRUSTERS * thrusters)
    ]
    rig = {
        "epoch": EPOCH,
        "duration_s": cases.DURATION_S,
        "orbit": {"body": "moon", "frame": "icrf", "position_m": cases.POSITION_M},
        "spacecraft": {"mass_kg": cases.MASS_KG},
        "attitude": {"inertia_kg_m2": cases.INERTIA_KG_M2, "rate_deg_s": cases.RATE_DEG_S},
        "device": devices,
    }
    rig["orbit"]["velocity_m_s"] = cases.VELOCITY_M_S
    return hil.run(rig, controller=_OpenLoop)


def basilisk_actuators():
    """**Wheels and thrusters.** A tumbling body with four skewed wheels and four thrusters gets ten
    minutes of open-loop commands at 1 Hz. The table gives the largest difference in attitude and in
    position from the same flight in Basilisk 2.12.1.
    """
    for name, fitted in cases.CASES.items():
        rows, run = _case("attitude-basilisk.csv", name), _beside_basilisk(*fitted)
        every, name = slice(None, None, cases.EVERY_S), name.capitalize()
        yield Figure(f"{name}, rad", apart_rad(run["quaternion"][every], rows[:, 1:5]), 0, 1e-6)
        if fitted[2]:
            miss_m = np.linalg.norm(run["position_m"][every] - rows[:, 8:11], axis=1).max()
            yield Figure(f"{name}: position, m", miss_m, 0, 1e-3)


def _gyrostat(step_s):
    axes, speeds = ((1, 0, 0), (0, 1, 1)), (300.0, -150.0)
    wheels = [wheel(f"w{i}", axes[i], speed_rad_s=speeds[i]) for i in range(2)]
    return craft(*wheels, step_s=step_s, inertia_kg_m2=TENSOR, rate_rad_s=_TUMBLE_RAD_S)


def _momentum_and_energy(plant):
    rate, axes = np.array(plant.rate_rad_s), np.array([d.axis for d in plant.devices[-2:]])
    speeds = np.array(list(plant.wheel_speeds_rad_s.values()))
    momentum = rotation(plant.quaternion).apply(TENSOR @ rate + 0.02 * speeds @ axes)
    # Without the wheels' own energy, which is constant and would swamp the body's.
    return momentum, 0.5 * (rate @ TENSOR @ rate - 0.02 * np.sum((axes @ rate) ** 2))


def _euler(plant, duration_s):
    """The same body by Euler's equations in the rate, with SciPy's integrator."""
    axes, rate = np.array([d.axis for d in plant.devices[-2:]]), np.array(plant.rate_rad_s)
    spins = 0.02 * (list(plant.wheel_speeds_rad_s.values()) + axes @ rate) @ axes
    free = TENSOR - 0.02 * axes.T @ axes
    inverse = np.linalg.inv(free)

    def slope(_, state):
        a, b, c, d, x, y, z = state
        hx, hy, hz = free @ state[4:] + spins
        turning = (
            -b * x - c * y - d * z,
            a * x + c * z - d * y,
            a * y - b * z + d * x,
            a * z + b * y - c * x,
        )
        return [
            *(0.5 * value for value in turning),
            *inverse @ (hy * z - hz * y, hz * x - hx * z, hx * y - hy * x),
        ]

    start = [*plant.quaternion, *rate]
    return solve_ivp(slope, (0, duration_s), start, "DOP853", rtol=1e-12, atol=1e-12).y[:4, -1]


def tumble():
    """**A free tumble.** A body with two spinning wheels tumbles at 60°/s, and must keep its
    angular momentum and its energy. The integrator's state is the momentum itself, so the first row
    checks only that the reported rates are consistent with it. The second row checks the
    integrator's accuracy. The other rows compare the attitude with Euler's equations, integrated by
    SciPy's DOP853.
    """
    plant = _gyrostat(3600.0)
    (momentum, energy), wanted = _momentum_and_energy(plant), _euler(plant, 600)
    after = _momentum_and_energy(fly(plant, 86_400))
    drift = np.linalg.norm(after[0] - momentum) / np.linalg.norm(momentum)
    yield Figure("Momentum after a day, relative", drift, 0, 1e-9, rounding=True)
    yield Figure("Energy after a day, relative", abs(after[1] / energy - 1), 0, 1e-7)
    for step_s in (0.02, 1, 600):
        miss_rad = apart_rad(fly(_gyrostat(step_s), 600).quaternion, wanted)
        yield Figure(f"Attitude after ten minutes, {step_s} s steps, rad", miss_rad, 0, 1e-6)


def control_period():
    """**Independence of the step.** A 3U CubeSat at 450 km tumbles at 60°/s for ten minutes, under
    all four torques and with a thruster on. The table compares our result with steps of 60 s
    against our own with steps of 0.05 s.
    """
    ends = []
    for step_s in (0.05, 60):
        plant = craft(
            jet(thrust_n=0.01, direction=(0, 0, 1), position_m=(1e-4, 0, 0), throttleable=True),
            step_s=step_s,
            forces=[Drag(), SolarPressure()],
            plant={"spacecraft": Spacecraft(mass_kg=4, propellant_kg=0.1)},
            inertia_kg_m2=(0.033, 0.034, 0.007),
            rate_rad_s=_TUMBLE_RAD_S,
            torques=TORQUE_NAMES,
            dipole_a_m2=(0.01, 0.02, 0.03),
            faces=box_faces((0.1, 0.1, 0.3), (0.005, 0.0, 0.02)),
        )
        ends.append(fly(plant, 600, jet=1.0))
    yield Figure(
        "All torques: attitude, rad", apart_rad(*(end.quaternion for end in ends)), 0, 1e-6
    )
    yield Figure("All torques: position, m", math.dist(*(end.position_m for end in ends)), 0, 1e-3)


def _allan_deg_h(taus_s, **keys):
    gyro = DeviceTable(name="gyro", kind="gyro", **keys).build()
    plant, rates = craft(gyro), np.empty((100_000, 3))
    for row in rates:
        plant.step()
        row[:] = plant.reading("gyro")
    angles = np.cumsum(3600 * np.degrees(rates), axis=0)
    for n in taus_s:
        second = angles[2 * n :] - 2 * angles[n:-n] + angles[: -2 * n]
        yield np.sqrt(np.mean(second**2) / 2) / n


def allan_deviation():
    """**Gyro noise.** Ours is the overlapping Allan deviation in °/h, measured from 100,000 samples
    on three axes at 1 Hz. Outside is the formula √(N²/τ + K²τ/3), with the gyro's settings N =
    0.1°/√h and K = 20°/h/√h. In the last row, Outside is the bias instability that was set. Each
    limit is about three standard errors.
    """
    walks = {"angle_random_walk_deg_sqrt_h": 0.1, "rate_random_walk_deg_h_sqrt_h": 20}
    taus_s = (1, 10, 100, 1000)
    for tau_s, found in zip(taus_s, _allan_deg_h(taus_s, **walks), strict=True):
        expected = math.sqrt(0.1**2 * 3600 / tau_s + 20**2 * tau_s / 3600 / 3)
        yield Figure(f"τ = {tau_s} s", found, expected, 3 * expected * math.sqrt(tau_s / 6e5))
    [found] = _allan_deg_h([50], bias_instability_deg_h=3, bias_time_s=50)
    yield Figure("Bias instability alone, 3°/h at 50 s", found, 3, 9 * math.sqrt(50 / 6e5))


GROUPS = (
    nasa_check_cases,
    magnetic_field,
    basilisk_actuators,
    tumble,
    control_period,
    allan_deviation,
)
