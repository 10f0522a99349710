"""The spells of a lasting state."""

import bisect
import random

from interfaces.spells import MOST_SPELLS, Spells


def test_every_spell_is_kept_and_the_last_lasts_until_now():
    spells = Spells()
    assert spells.until(0) == []
    for t_s, holds in enumerate([False, True, True, False, False, True, False, True, True]):
        spells.note(t_s, holds)
    assert spells.until(20) == [(1, 3), (5, 6), (7, 20)]


def test_a_flicker_keeps_little_but_loses_no_spell_and_no_wide_gap():
    spells, chance, held = Spells(), random.Random(1), []
    for t_s in range(100_000):
        holds = chance.random() < 0.5 and not 30_000 <= t_s < 30_100
        spells.note(t_s, holds)
        held += [t_s] * holds
    kept = spells.until(100_000)
    assert MOST_SPELLS // 2 <= len(kept) <= MOST_SPELLS + 1
    edges_s = [edge_s for spell in kept for edge_s in spell]
    assert edges_s == sorted(edges_s)
    assert all(bisect.bisect(edges_s, t_s) % 2 for t_s in held)
    assert not any(bisect.bisect(edges_s, t_s) % 2 for t_s in range(30_000, 30_100))
