"""A filter around Gecode: `gecode.py PROGRAM [--lns|--quiet] [--best=FILE] FLAGS... FILE`.

MiniZinc's driver evaluates the model's output for every solution, often far more slowly than Gecode
finds them, and Gecode would wait. So only the newest one is passed on, as often as is cheap.
With `--quiet`, Gecode prints only its last one, which saves it up to a fifth of its time.
`--stream` undoes that.

With `--lns`, an optimisation problem gets large neighbourhood search over the variables that the
model branches on. Any other gets Gecode's own search, which `-f` promises but does not give. When
another solver has a better solution in the file of `--best`, the search starts again from that.

It runs as a script, without site packages, so it imports nothing of ours.
"""

import math
import os
import re
import select
import signal
import sys
from functools import cached_property
from time import monotonic

# Solutions are passed on only while the driver's CPU time stays below this share of the time, and
# at least so many seconds apart.
DRIVER_SHARE, SHORTEST_GAP = 0.02, 0.05
END_OF_SOLUTION, EXHAUSTED = b"----------\n", b"==========\n"
# These comments are those of problems/flatzinc/comments.py.
SOLUTION_FOLLOWS, VALUES = b"% a solution follows\n", b"% values "
# The percentage of the best solution's values that each restart keeps.
KEPT = 75
# Gecode starts again from another's solution after so many seconds without a solution of its own.
PATIENCE = 0.5
_STOPS = (signal.SIGTERM, signal.SIGINT)


class LocalSearch:
    """Writes a copy of the model to `path`, with a solve item for large neighbourhood search.

    `cost` is the best that Gecode has found or started from.
    """

    def __init__(self, original: str, best_file: str) -> None:
        with open(original, "rb") as file:
            text = file.read()
        start = text.rfind(b"\nsolve") + 1
        item = re.match(
            rb"solve\b(.*?)\s*(satisfy|(m..)imize\s+(\w+))\s*;", text[start:], re.DOTALL
        )
        self.path, self.cost, self._best_file = original, math.inf, best_file
        self._text, self._variables = text[:start], list[bytes]()
        self.is_incomplete = bool(item and b"relax_and_reconstruct" in item[1])
        if not item or b"restart_" in item[1] or self.is_incomplete:
            return  # the model's own restarts are kept
        self._search, self._goal, direction, self._objective = item.groups()
        self._sign = 1 if direction == b"min" else -1
        for array in re.findall(rb"\bint_search\((\[.*?\]|\w+)", self._search) if direction else ():
            self._variables += re.findall(rb"[A-Za-z_]\w*", self._elements_of(array))
        self._variables = [x for x in dict.fromkeys(self._variables) if x != self._objective]
        self.is_incomplete = len(self._variables) > 1
        self.path = os.path.join(os.environ.get("TMPDIR", "/tmp"), f"lns-{os.getpid()}.fzn")
        self._write(b"", self._relaxing(self._variables) if self.is_incomplete else b"")

    def note(self, solution: bytes) -> None:
        """Take the cost of one of Gecode's solutions."""
        if self._variables and (value := self._values_in(solution).get(self._objective)):
            self.cost = min(self.cost, self._sign * int(value))

    def take_better_solution(self) -> bool:
        """Rewrite the copy to start from the shared solution, if that is better and has values."""
        try:
            with open(self._best_file if len(self._variables) > 1 else os.devnull, "rb") as file:
                cost = int(file.readline())
                values = self._values_in(file.read()) if cost < self.cost else {}
        except (OSError, ValueError):
            return False
        self.cost = min(self.cost, cost)
        if len(known := [each for each in self._variables if each in values]) < 2:
            return False
        # Gecode uses the given values only while it has no solution, so it must beat them.
        bound = b"constraint int_lin_le([%d],[%b],%d);\n" % (self._sign, self._objective, cost - 1)
        self._write(
            bound, self._relaxing(known, b",[%b]" % b",".join(map(values.__getitem__, known)))
        )
        return True

    def _relaxing(self, variables: list[bytes], start: bytes = b"") -> bytes:
        names = b",".join(variables)
        return b"%b :: relax_and_reconstruct([%b],%d%b)" % (self._search, names, KEPT, start)

    def _write(self, constraint: bytes, search: bytes) -> None:
        with open(self.path, "wb") as file:
            file.write(self._text + constraint)
            file.write(b"solve %b :: restart_luby(100) %b;\n" % (search, self._goal))

    def _elements_of(self, array: bytes) -> bytes:
        """Return the bracketed elements of an array that is given by its name or in brackets."""
        pattern = rb"of var int: %b\b[^=\n]*= *(\[.*\])" % re.escape(array)
        named = None if array.startswith(b"[") else re.search(pattern, self._text)
        return named[1] if named else array if array.startswith(b"[") else b""

    @cached_property
    def _arrays(self) -> dict[bytes, list[bytes]]:
        """The elements of each printed array of integers."""
        arrays = re.findall(rb"of var int: (\w+) *:: *output_array[^=\n]*= *\[(.*)\]", self._text)
        return {name: [x.strip() for x in elements.split(b",")] for name, elements in arrays}

    def _values_in(self, solution: bytes) -> dict[bytes, bytes]:
        """Return the integers of a printed solution, by the names of the model's variables."""
        values = dict(re.findall(rb"\b(\w+) = (-?\d+);", solution))
        for name, elements in re.findall(rb"\b(\w+) = array[^\[;]*\[([-\d, ]*)\]", solution):
            values.update(zip(self._arrays.get(name, ()), elements.split(b","), strict=False))
        return values


def main() -> None:
    program, *flags, path = sys.argv[1:]
    best_file = next((x.removeprefix("--best=") for x in flags if x.startswith("--best=")), "")
    search = LocalSearch(path, best_file) if "--lns" in flags else None
    is_quiet = "--quiet" in flags and "--stream" not in flags
    dropped = {"--lns", "--quiet", "--stream", f"--best={best_file}", *(("-a", "-i") * is_quiet)}
    argv = [program, *(x for x in flags if x not in dropped), search.path if search else path]
    if search:
        search.take_better_solution()
    while (ending := _run(argv, search)) is None:
        pass
    code, rest = ending
    if search and search.path != path:
        os.unlink(search.path)
    if code == 0:
        # A neighbourhood proves nothing, and neither does a search under another solver's bound.
        if search and search.is_incomplete:
            rest = b"" if search.cost < math.inf else rest.replace(EXHAUSTED, b"")
        _print(rest)
    sys.exit(0 if -code in _STOPS else code)


def _run(argv: list[str], search: LocalSearch | None) -> tuple[int, bytes] | None:
    """Run Gecode, and return its exit code and its output after the last solution.

    Return None if it is to be started again from a better solution.
    """
    output, theirs = os.pipe()
    redirection = [(os.POSIX_SPAWN_DUP2, theirs, 1)]
    # SIGTERM would end Gecode at once, whereas SIGINT makes it print its best solution.
    pid = os.posix_spawn(
        argv[0],
        argv,
        os.environ,
        file_actions=redirection,
        setsigmask=[signal.SIGTERM],
        setsigdef=_STOPS,
    )
    os.close(theirs)
    was_stopped = False

    def handle_stops(handler: object) -> None:
        for number in _STOPS:
            signal.signal(number, handler)  # type: ignore[arg-type]

    def stop(*_: object) -> None:
        nonlocal was_stopped
        handle_stops(signal.SIG_IGN)  # a second SIGINT would end Gecode at once
        os.kill(pid, signal.SIGINT)
        was_stopped = True

    handle_stops(stop)
    if (rest := _relay(output, search)) is None:
        os.kill(pid, signal.SIGKILL)
    # Its process id may be reused after the wait.
    handle_stops(signal.SIG_IGN if rest is not None else lambda *_: sys.exit(0))
    code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    os.close(output)
    if rest is None:
        return (0, b"") if was_stopped else None
    return code, rest


def _relay(output: int, search: LocalSearch | None) -> bytes | None:
    """Pass Gecode's newest solution on from time to time.

    Return the output after the last solution, or None as soon as there is a better start.
    """
    began, driver_before = monotonic(), _driver_seconds()
    newest, rest, due, looked = b"", bytearray(), 0.0, began
    while True:
        waiting = max(due - monotonic(), 0) if newest else PATIENCE if search else None
        if select.select([output], [], [], waiting)[0]:
            if not (data := os.read(output, 1 << 16)):
                _print_solution(newest, search)
                return bytes(rest)
            rest += data
            if END_OF_SOLUTION in rest[-len(data) - len(END_OF_SOLUTION) :]:
                *_, solution, rest = rest.split(END_OF_SOLUTION)
                newest, looked = bytes(solution) + END_OF_SOLUTION, monotonic()
        if newest and monotonic() >= due:
            if not due or _driver_seconds() - driver_before <= DRIVER_SHARE * (monotonic() - began):
                _print_solution(newest, search)
                newest = b""
            due = monotonic() + SHORTEST_GAP
        if search and not newest and monotonic() >= looked + PATIENCE:
            looked = monotonic()
            if search.take_better_solution():
                return None


def _print_solution(solution: bytes, search: LocalSearch | None) -> None:
    if solution:
        values = solution.removesuffix(END_OF_SOLUTION).replace(b"\n", b" ")
        _print(SOLUTION_FOLLOWS + VALUES + values + b"\n" + solution)
    if solution and search:
        search.note(solution)


def _driver_seconds() -> float:
    with open(f"/proc/{os.getppid()}/stat", "rb") as file:
        user, system = file.read().rpartition(b")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def _print(text: bytes) -> None:
    sys.stdout.buffer.write(text)
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
