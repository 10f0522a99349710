"""Checks of what the protocol says that a controller does with each message."""

import math

import msgpack

from hil.check.probe import (
    SMALL_M,
    DefectError,
    DoubtError,
    NotApplicableError,
    Outputs,
    Probe,
    UnansweredError,
    outputs,
    show,
)
from interfaces.codec import MAX_MESSAGE_BYTES, encode
from interfaces.messages import NO_RUN, ZERO, ActuatorCommand, Feature, Hello, Mode, Stop

_SILENCE_S = 0.3
_WATCH_S = 0.6
_LARGE_M = (50.0, 50.0, -50.0)
# Either side of each width of a MessagePack integer, and of what a float32 or an int32 holds.
_LONG_SEQS = (127, 128, 255, 256, 32_768, 65_535, 65_536, 2**24 + 1, 2**31 + 1, 2**32 - 1)


def answer(probe: Probe) -> str:
    command = probe.ask(probe.sample(SMALL_M))
    seen = f"thrust {show(outputs(command))}"
    if not all(map(math.isfinite, outputs(command))):
        raise DefectError(seen, "MessagePack floats are big-endian")
    if command.mode != Mode.CONTROL:
        raise DefectError(f"mode {command.mode} for a valid sample", "answer with mode 0")
    return f"thrust {show(command.thrust_n)}"


def repeat(probe: Probe) -> str:
    hint = "keep the last answer, and send it again for the same seq without stepping"
    for _ in range(3):
        sample = probe.sample(SMALL_M)
        first, again = probe.ask(sample), probe.ask(sample, hint)
        if encode(first) != encode(again):
            raise DefectError(f"{show(outputs(first))}, then {show(outputs(again))}", hint)
    return "the same answer"


def new_run(probe: Probe) -> str:
    hint = "when CONFIG has a new run id, clear the integral, the filter and the last seq"

    def fly() -> list[ActuatorCommand]:
        return [probe.ask(probe.sample(SMALL_M), hint) for _ in range(8)]

    first = fly()
    probe.start()
    for before, after in zip(first, fly(), strict=True):
        if outputs(before) != outputs(after):
            seen = f"step {before.seq}: {show(outputs(before))}, then {show(outputs(after))}"
            raise DefectError(seen, hint)
    return "two runs gave the same answers"


def restart(probe: Probe) -> str:
    probe.link.send(probe.sample(run_id=probe.config.run_id - 1))
    for message in probe.listen(probe.timeout_s):
        if type(message) is Hello:
            return "HELLO to a sample of an unknown run"
    raise DefectError(
        "no HELLO to a sample of an unknown run",
        "send HELLO then, or the bench cannot configure you again after a reset",
    )


def _undisturbed(probe: Probe) -> list[Outputs] | None:
    """The answers to 8 equal samples, unless they differ between runs. A new run follows."""
    runs = []
    for _ in range(2):
        runs.append(probe.outputs(8, SMALL_M))
        probe.start()
    return runs[0] if runs[0] == runs[1] else None


def _require_unmoved(
    wanted: list[Outputs] | None, found: list[Outputs], by: str, hint: str
) -> None:
    for usual_n, thrust_n in zip(wanted or found, found, strict=True):
        if usual_n != thrust_n:
            raise DefectError(f"{show(thrust_n)} after {by}, and {show(usual_n)} without", hint)


def repeated_config(probe: Probe) -> str:
    hint = "answer a CONFIG that has your run id with HELLO, and reset nothing"
    wanted, found = _undisturbed(probe), probe.outputs(5, SMALL_M)
    # A controller with no other state still has its last answer to lose.
    altered = probe.sample(_LARGE_M, seq=4)
    if outputs(probe.ask(altered)) != found[-1]:
        raise NotApplicableError("it works out the answer to a repeated sample anew")
    probe.link.send(probe.config)
    if not any(map(probe.accepts, probe.listen(probe.timeout_s))):
        raise UnansweredError("no HELLO to a repeated CONFIG", hint)
    _require_unmoved(found[-1:], [outputs(probe.ask(altered, hint))], "a repeated CONFIG", hint)
    _require_unmoved(wanted, found + probe.outputs(3, SMALL_M), "a repeated CONFIG", hint)
    return "HELLO again, and nothing reset"


def earlier_seq(probe: Probe) -> str:
    hint = "ignore a sample whose seq is below the last one: it was overtaken on the way"
    wanted, found = _undisturbed(probe), probe.outputs(5, SMALL_M)
    probe.link.send(probe.sample(_LARGE_M, seq=2))
    # One sample at a time, as in a run: a small board cannot take in a second while it works.
    copies = probe.unasked
    if any(map(probe.is_answer, probe.listen(_SILENCE_S))):
        raise DefectError("it answered sample 2 after sample 4", hint)
    probe.unasked = copies  # The last answer once more does no harm here.
    found += [outputs(probe.ask(probe.sample(SMALL_M), hint)) for _ in range(3)]
    _require_unmoved(wanted, found, "an earlier seq", hint)
    return "ignored"


def long_seq(probe: Probe) -> str:
    for seq in _LONG_SEQS:
        probe.ask(probe.sample(seq=seq), "keep seq as an unsigned integer of 32 bits; it may skip")
    return "echoed up to 2^32 - 1"


def stop(probe: Probe) -> str:
    hint = "on STOP with your run id, zero the thrust and return to run id 0"
    probe.ask(probe.sample(SMALL_M))
    probe.link.send(Stop(probe.config.run_id, "a check of STOP"))
    probe.link.send(sample := probe.sample(SMALL_M))
    for message in probe.listen(probe.timeout_s):
        if type(message) is Hello and message.run_id == NO_RUN:
            return "left the run"
        if type(message) is ActuatorCommand and message[:2] == sample[:2]:
            raise DefectError(f"it answered {show(message.thrust_n)} after STOP", hint)
    raise UnansweredError("no HELLO with run id 0 to a sample after STOP", hint)


def extra_fields(probe: Probe) -> str:
    link, sample = probe.byte_link(), probe.sample(SMALL_M)
    items = [*msgpack.unpackb(encode(sample)), 1.5, "later"]
    if len(payload := msgpack.packb(items)) > MAX_MESSAGE_BYTES:
        raise NotApplicableError("this rig's samples leave no room for more")
    link.send_bytes(link.wrap(payload))
    probe.answer(sample, "ignore fields after those that you know; the protocol may grow")
    return "ignored"


def invalid_data(probe: Probe) -> str:
    hint = "answer zero thrust, and keep the sample away from the integral and the filter"
    if goes_on := probe.declares(Feature.STEPS_WITHOUT_FIX):
        hint = "it declares that it steps without a fix; then it must not use position or velocity"
    for what, sample in (
        ("valid = false", probe.sample((50.0, 0.0, 0.0), valid=False)),
        ("a NaN position", probe.sample((math.nan, 1.0, 0.0))),
        ("an infinite velocity", probe.sample(SMALL_M, (0.0, math.inf, 0.0))),
    ):
        found = outputs(probe.ask(sample, hint))
        if not all(map(math.isfinite, found)) if goes_on else any(found):
            raise DefectError(f"{what} gave {show(found)}", hint)
    found = outputs(probe.ask(probe.sample(SMALL_M), hint))
    if not all(map(math.isfinite, found)):
        raise DefectError(f"the next valid sample gave {show(found)}", hint)
    return "went on without a fix" if goes_on else "zero thrust, then recovered"


def silence(probe: Probe) -> str:
    probe.byte_link()
    probe.start(silence_timeout_s=_SILENCE_S)
    probe.ask(probe.sample(SMALL_M))
    for message in probe.listen(_SILENCE_S + probe.timeout_s):
        if type(message) is ActuatorCommand and message[2:] == (ZERO, Mode.SILENCE):
            return "zero thrust"
    raise DefectError(
        f"no zero thrust after {_SILENCE_S:g} s without a sample",
        "after silence_timeout_s, send ACTUATOR with zero thrust and mode 2",
    )


def unasked(probe: Probe) -> str:
    probe.byte_link()
    probe.ask(probe.sample(SMALL_M))
    others = sum(map(probe.is_answer, probe.listen(_WATCH_S)))
    if count := probe.unasked + others:
        raise DoubtError(
            f"{count} answers came that no sample asked for",
            "it repeats answers on its own timer, which fills the line; answer each sample once, "
            "since the bench repeats what was lost",
        )
    return "one answer for each sample"
