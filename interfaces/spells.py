"""The stretches of time for which a state held."""

import itertools

MOST_SPELLS = 4096


class Spells:
    """Every spell of one state, in little memory.

    Beyond MOST_SPELLS, the closest are merged. The state then seems to have held in the shortest
    gaps too, but no time at which it did hold is ever lost.
    """

    def __init__(self) -> None:
        self._ended: list[tuple[float, float]] = []
        self._since_s: float | None = None

    def note(self, t_s: float, holds: bool) -> None:
        """From this time on the state holds, or does not. Times must not go back."""
        if holds:
            if self._since_s is None:
                self._since_s = t_s
        elif self._since_s is not None:
            self._ended.append((self._since_s, t_s))
            self._since_s = None
            if len(self._ended) > MOST_SPELLS:
                self._merge_closest()

    def until(self, t_s: float) -> list[tuple[float, float]]:
        """The start and end of each. One that still holds ends at `t_s`."""
        lasting = [] if self._since_s is None else [(self._since_s, t_s)]
        return self._ended + lasting

    def _merge_closest(self) -> None:
        """Close half of the gaps at once, so that the cost of sorting is spread thin."""
        gaps = [(end_s, start_s) for (_, end_s), (start_s, _) in itertools.pairwise(self._ended)]
        gaps.sort(key=lambda gap: gap[0] - gap[1])
        widest = sorted(gaps[: MOST_SPELLS // 2])
        starts_s = [self._ended[0][0], *(start_s for _, start_s in widest)]
        ends_s = [*(end_s for end_s, _ in widest), self._ended[-1][1]]
        self._ended = list(zip(starts_s, ends_s, strict=True))
