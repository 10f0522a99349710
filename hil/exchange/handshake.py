"""Whether a controller that has taken a run can fly it, and whether its answers keep their word."""

from fsw.command import logs_defect
from hil.common.errors import RunError
from interfaces.messages import ActuatorCommand, Config, Feature, Hello


def require_support(hello: Hello, config: Config, earlier: Hello | None = None) -> None:
    """Refuse a controller that lacks what the rig needs, or is not the one that began the run."""
    for feature, names, advice in (
        (Feature.DEVICES, config.devices, "with devices (in C, HIL_MAX_DEVICES)"),
        (Feature.PARAMETERS, config.parameters, "with parameters"),
    ):
        if names and not hello.features & feature:
            raise RunError(
                f"the controller {hello.name!r} takes no {str(feature.name).lower()}, and this "
                f"rig has {_some(list(names))}; it needs a build {advice}: "
                "see docs/reference/protocol.md"
            )
    if defect := logs_defect(hello.logs):
        raise RunError(f"the controller {hello.name!r} cannot be recorded: {defect}")
    if earlier and earlier.logs != hello.logs:
        raise RunError(f"the controller {hello.name!r} came back from a restart with other logs")


def _some(names: list[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")


def answer_defect(answer: ActuatorCommand, actuators: int, logs: int) -> str:
    """What is wrong with the number of commands or logged values, if anything. None is allowed."""
    if len(answer.commands) not in (0, actuators):
        return f"it has {len(answer.commands)} device commands for {actuators} actuators"
    if len(answer.log) not in (0, logs):
        return f"it has {len(answer.log)} logged values for the {logs} logs of its HELLO"
    return ""
