"""The closed loop against Gonçalves (2013). The figures are the published ones."""

import pytest

import hil


@pytest.mark.parametrize(
    ("name", "published", "accepted", "propellant_kg", "share"),
    [
        ("lunar-raise", (3_999_622, 0.040661, 175.92, 138.66), (1000, 2e-4, 1, 0.5), 6.587, 0.01),
        (
            "lunar-raise-100",
            (1_995_378, 0.015727, 337.12, 112.83),
            (200, 1e-4, 0.3, 0.2),
            1.012,
            0.04,
        ),
    ],
)
def test_the_raise(name, published, accepted, propellant_kg, share):
    result = hil.run(name)
    assert result.passed
    keys = ("a_m", "e", "argp_deg", "mean_anomaly_deg")
    for key, value, margin in zip(keys, published, accepted, strict=True):
        assert result.final[key] == pytest.approx(value, abs=margin), key
    assert result.summary["propellant_used_kg"] == pytest.approx(propellant_kg, rel=share)


def test_the_hold():
    result = hil.run("lunar-hold")
    assert result.passed
    assert result.summary["a_error_m"]["max"] < 2
    assert result.summary["propellant_used_kg"] == pytest.approx(0.1196, rel=0.03)


@pytest.mark.parametrize(("bandwidth", "a_m", "position_m"), [(0.1, 1.5, 0.024), (0.03, 18, 0.47)])
def test_the_hold_against_an_independent_pid(bandwidth, a_m, position_m):
    """That one had continuous-time gains, which we give explicitly here."""
    gains = {"kp_per_s2": 3 * bandwidth**2, "ki_per_s3": bandwidth**3, "kd_per_s": 3 * bandwidth}
    summary = hil.run("lunar-hold", overrides={"controller": gains}).summary
    assert summary["a_error_m"]["max"] == pytest.approx(a_m, rel=0.1)
    assert summary["position_error_m"]["max"] == pytest.approx(position_m, rel=0.1)
