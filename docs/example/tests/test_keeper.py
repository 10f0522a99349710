def test_it_holds_the_orbit(hil):
    result = hil.run("../rigs/hold.toml")  # Fails unless every requirement is met.
    assert result["thrust_n"].max() < 2


def test_it_recovers_from_an_outage(hil):
    hil.run("../rigs/outage.toml", {"spacecraft.mass_kg": 400})


def test_it_rides_out_a_sensor_dropout(hil):
    bench = hil.bench("../rigs/_base.toml")
    bench.run_until(200)
    bench.inject("sensor_dropout", duration_s=100)
    bench.run_until(300)
    assert bench.latest["thrust_n"] == 0
    assert bench.latest["position_error_m"] > 0.5
    bench.run_until(600)
    assert bench.latest["position_error_m"] < 0.1
