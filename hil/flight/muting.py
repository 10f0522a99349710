"""A flight in which the controller is asked and heard as ever, but its commands do nothing."""

from collections.abc import Callable

from hil.exchange.commands import Commands
from interfaces.messages import ZERO, SensorSample, Vector


def muted(commands: Commands) -> Callable[[SensorSample, float], Vector]:
    """What stands in for `commands.command`. Modes and logs still count."""

    def command(sample: SensorSample, deadline_s: float) -> Vector:
        commands.command(sample, deadline_s)
        commands.thrust_n = ZERO
        if commands.answer:
            commands.answer = commands.answer.extended(thrust_n=ZERO, commands=())
        return ZERO

    return command
