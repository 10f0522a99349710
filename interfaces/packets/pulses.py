"""The time for which a thruster is to fire, from all the pulses that a step brought."""

import math

_LEAST_S = 1e-9


class Pulses:
    """The plant takes one time for each step, so the pulses of a step are flown end to end."""

    def __init__(self, step_s: float) -> None:
        self.on_s = 0.0
        self._step_s = step_s
        # When the valve closes as the software would have it, from the start of the step.
        self._closes_s = 0.0
        self._ordered = False

    def order(self, on_s: float, at_s: float | None) -> bool:
        """Take a pulse, or a zero. True if it is one more pulse that the plant cannot tell apart.

        `at_s` is how far into the step it came. In lockstep there is no such time.
        """
        if not math.isfinite(self.on_s + on_s):
            self.on_s = self.on_s + on_s if self._ordered else on_s
            self._ordered = True
            return False
        on_s = max(on_s, 0.0)
        if at_s is None:
            # What is left from earlier steps gives way. What this step began is flown.
            self.on_s = min(self.on_s, self._step_s) if self._ordered else 0.0
            apart = self.on_s > 0.0
        else:
            cut_s = min(max(self._closes_s - at_s, 0.0), self.on_s)
            self.on_s -= cut_s
            apart = self.on_s > 0.0 and not cut_s
            self._closes_s = at_s + on_s
        self.on_s += on_s
        self._ordered = True
        return apart and on_s > 0.0

    def answered(self) -> None:
        """What is ordered from now on belongs to another answer."""
        self._ordered = False

    def flown(self) -> None:
        """A step has passed."""
        left_s = self.on_s - self._step_s
        self.on_s = left_s if _LEAST_S < left_s < math.inf else 0.0
        self._closes_s -= self._step_s
