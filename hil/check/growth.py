"""Checks of what a controller declares in HELLO, beyond answering a sample with a thrust."""

from hil.check.probe import SMALL_M, DefectError, NotApplicableError, Probe, RefusedError
from interfaces.codec import encode
from interfaces.long_messages import split
from interfaces.messages import Feature

_SPARE = {f"check_spare_{index}": float(index) for index in range(30)}
_WATCH_S = 0.3


def long_config(probe: Probe) -> str:
    link = probe.byte_link()
    if not probe.declares(Feature.PARAMETERS):
        raise NotApplicableError("it takes no parameters")
    parameters = {**probe.config.parameters, **_SPARE}
    try:
        probe.start(parameters=parameters)
        probe.ask(probe.sample(SMALL_M))
    except RefusedError:
        raise NotApplicableError("it refuses parameters that it does not know") from None
    except DefectError as defect:
        hint = "join the PARTs that go ahead of a long message; a burst of them needs buffer room"
        raise DefectError(str(defect), hint) from None
    first, _, *rest = split(encode(probe.new_config(parameters=parameters)))
    for payload in (first, *rest):
        link.send_bytes(link.wrap(payload))
    if any(map(probe.accepts, probe.listen(_WATCH_S))):
        raise DefectError(
            "it took a CONFIG that lacked one of its PARTs",
            "a message is whole only if its items are numbered without a gap; else drop it",
        )
    return f"joins {len(rest) + 1} PARTs, and drops a message that lacks one"
