"""Comparisons and replays that would agree without the work being done."""

import math

import pytest

import hil
from fsw import Service
from interfaces import ActuatorCommand
from interfaces.links.loopback import LoopbackLink
from tests.support import fly

MET, UNMET = ({"require": [{"metric": "t_s", "max": t_s}]} for t_s in (100, 1))


def kinds(outcome):
    return [each["kind"] for each in outcome["warnings"]]


def test_agreeing_with_itself_or_with_a_failure_is_a_warning():
    good, again, bad = fly(MET), fly(MET), fly(UNMET)
    assert hil.compare_runs(good, again, strict=True)["same"]
    for other, kind in ((good, "same_run"), (bad, "verdict"), (fly(), "no_requirement")):
        outcome = hil.compare_runs(good, other)
        assert (outcome["same"], kinds(outcome)) == (True, [kind])
        assert not hil.compare_runs(good, other, strict=True)["same"]


def test_agreement_of_thinned_rows_is_a_warning():
    a, b = (fly(MET | {"record.every": 10}) for _ in range(2))
    outcome = hil.compare_runs(a, b)
    assert (outcome["same"], kinds(outcome)) == (True, ["thinned"])
    assert "one row in 10" in outcome["warnings"][0]["message"]
    assert not hil.compare_runs(a, b, strict=True)["same"]


def test_a_replay_tells_of_the_steps_that_it_could_not_compare_and_of_the_verdict():
    result = fly(UNMET)
    notes = hil.replay_controller(result.run_dir)["notes"]
    assert "the recorded run's verdict was fail" in notes
    assert "the recorded run's verdict was fail" in hil.replay(result.run_dir)["notes"]
    result = fly(MET | {"fault": [{"kind": "link_blackout", "start_s": 1}]})
    (note,) = hil.replay_controller(result.run_dir)["notes"]
    assert note.startswith("the other 98 of its steps")  # The last was asked again at the end.


def test_an_answer_in_another_mode_is_a_difference():
    service = Service()

    def in_safe_mode(message):
        reply = service.handle(message)
        return reply._replace(mode=1) if type(reply) is ActuatorCommand else reply

    recorded = fly(link=LoopbackLink(in_safe_mode))
    assert hil.replay_controller(recorded.run_dir)["first_difference"]["channel"] == "mode"
    with pytest.raises(hil.InputError, match="finite"):
        hil.replay_controller(recorded.run_dir, tolerance_n=math.inf)
