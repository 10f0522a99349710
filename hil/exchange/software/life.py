"""Signs of life, from software that need not answer every step."""

import math


class Life:
    """Time counts as silence only while the software could have been heard."""

    def __init__(self, silence_s: float, step_s: float) -> None:
        self.silence_s, self._step_s = silence_s, step_s
        self.heard = False
        # The time of the step, and of that in which the last sign came.
        self._t_s = self.heard_t_s = math.nan
        self._excused_s = 0.0

    def step(self, t_s: float) -> None:
        if math.isnan(self._t_s):
            self.heard_t_s = t_s
        else:
            skipped = round((t_s - self._t_s) / self._step_s) - 1
            self._excused_s += skipped * self._step_s
        self._t_s = t_s

    def sign(self) -> None:
        """Before the first step, a sign says nothing of the control loop."""
        if not math.isnan(self._t_s):
            self.heard, self.heard_t_s, self._excused_s = True, self._t_s, 0.0

    def excuse(self) -> None:
        """An injected fault has taken what may have been a sign."""
        self._excused_s = self._t_s - self.heard_t_s

    @property
    def lively(self) -> bool:
        return not self._t_s - self.heard_t_s - self._excused_s > self.silence_s
