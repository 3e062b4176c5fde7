"""Cubes, and the tree in which they lie.

A cube is the path from the root to a node: the literals that are assumed there, in order. A node
has either no children or both, one for each value of its variable. So the leaves cover all
assignments, whatever cubes are put in.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

Cube = tuple[int, ...]


class Piece(NamedTuple):
    """A cube's `size` is the number of variables that it leaves free, and 0 if it cannot be cut."""

    cube: Cube
    size: int


class CubeTree:
    def __init__(self) -> None:
        self._variables: dict[Cube, int] = {}
        # Those that a solver has refuted, and those whose halves are both refuted.
        self._refuted: set[Cube] = set()
        self._by_solvers: list[Cube] = []
        # Of all assignments, the part that is ruled out. It says little about the time to come.
        self.part_refuted = 0.0

    @property
    def count_refuted(self) -> int:
        return len(self._by_solvers)

    def is_cut(self, cube: Cube) -> bool:
        return cube in self._variables

    def is_refuted(self, cube: Cube) -> bool:
        return any(cube[:length] in self._refuted for length in range(len(cube) + 1))

    def add(self, cube: Cube) -> bool:
        """False if it does not fit, because a node on its path has another variable."""
        return all(
            self._variables.setdefault(cube[:at], abs(literal)) == abs(literal)
            for at, literal in enumerate(cube)
        )

    def refute(self, cube: Cube) -> None:
        if self.is_refuted(cube) or not self.add(cube):
            return
        self._by_solvers.append(cube)
        self.part_refuted += sum(0.5 ** len(leaf) for leaf in self.open_leaves(cube))
        self._refuted.add(cube)
        while cube and (*cube[:-1], -cube[-1]) in self._refuted:
            self._refuted.add(cube := cube[:-1])

    def open_leaves(self, top: Cube = ()) -> Iterator[Cube]:
        cubes = [] if self.is_refuted(top) else [top]
        while cubes:
            if (cube := cubes.pop()) in self._refuted:
                continue
            if variable := self._variables.get(cube):
                cubes += [(*cube, -variable), (*cube, variable)]
            else:
                yield cube

    def cover(self) -> list[Cube] | None:
        """The cubes that solvers have refuted, once no assignment lies outside them."""
        is_whole = () in self._refuted and resolvents(self._by_solvers) is not None
        return self._by_solvers if is_whole else None


def resolvents(cubes: Collection[Cube]) -> list[Cube] | None:
    """A proof that these cover all assignments, or None. It relies on nothing but the cubes.

    Two cubes that differ only in the sign of their last literal cover their common start. That
    start is one step of the proof, and the last step is the empty cube.
    """
    by_length: dict[int, set[Cube]] = {}
    for cube in cubes:
        by_length.setdefault(len(cube), set()).add(cube)
    steps: list[Cube] = []
    for length in range(max(by_length, default=0), 0, -1):
        level = by_length.get(length, set())
        starts = {x[:-1] for x in level if (*x[:-1], -x[-1]) in level}
        by_length.setdefault(length - 1, set()).update(starts)
        steps += sorted(starts)
    return steps if by_length.get(0) else None
