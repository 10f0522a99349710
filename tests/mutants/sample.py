"""A seeded sample of the faults that Cosmic Ray's operators can plant."""

import difflib
import random
from pathlib import Path
from typing import NamedTuple

from cosmic_ray import plugins
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code

SOURCES = ("hil/verdict", "hil/exchange", "interfaces/packets", "interfaces/accounts.py")

# These swap `is` for `==` or back, which on our types and small numbers changes nothing.
_SAME_MEANING = ("_Is_Eq", "_Eq_Is", "_IsNot_NotEq", "_NotEq_IsNot")


class Mutant(NamedTuple):
    path: str
    line: int
    operator: str
    # None leaves the file as it is.
    occurrence: int | None

    def source(self):
        if self.occurrence is None:
            return Path(self.path).read_text()
        operator = plugins.get_operator(self.operator)()
        return mutate_code(Path(self.path).read_text(), operator, self.occurrence)

    def change(self):
        before = Path(self.path).read_text().splitlines()
        lines = difflib.ndiff(before, self.source().splitlines())
        return [f"{line[0]} {line[1:].strip()}" for line in lines if line[0] in "+-"]


def _in_annotation(node):
    """A type's `|` is no arithmetic, and mypy watches it."""
    while parent := node.parent:
        place = parent.children.index(node)
        before = getattr(parent.children[place - 1], "value", "") if place else ""
        if before == "->" or (before == ":" and parent.type in ("tfpdef", "annassign")):
            return True
        node = parent
    return False


def _mutants_of(path):
    nodes = list(ast_nodes(get_ast(path.read_text())))
    for name in sorted(plugins.operator_names()):
        if (kind := plugins.get_operator(name)).arguments() or name.endswith(_SAME_MEANING):
            continue
        operator = kind()
        places = [(node, at) for node in nodes for at, _ in operator.mutation_positions(node)]
        for occurrence, (node, (line, _)) in enumerate(places):
            if not (_in_annotation(node) or node.get_code().strip() == "@abstractmethod"):
                yield Mutant(path.as_posix(), line, name, occurrence)


def sampled(count, seed):
    """The sample, and the number of all mutants."""
    places = map(Path, SOURCES)
    paths = sorted(path for place in places for path in [place, *place.rglob("*.py")])
    every = [mutant for path in paths if path.is_file() for mutant in _mutants_of(path)]
    return sorted(random.Random(seed).sample(every, count)), len(every)
