"""A filter between MiniZinc's driver and Gecode: `gecode.py PROGRAM [--lns|--quiet] FLAGS... FILE`.

The driver evaluates the model's output for every solution, often far more slowly than Gecode finds
them, and Gecode would wait. So only the newest one is passed on, as often as is cheap.
With `--quiet`, Gecode prints only its last one, which saves it up to a fifth of its time.
`--stream` undoes that.

With `--lns`, an optimisation problem gets large neighbourhood search over the variables that the
model branches on. Any other gets Gecode's own search, which `-f` promises but does not give.

It runs as a script, without site packages, so it imports nothing of ours.
"""

import os
import select
import signal
import sys
from time import monotonic

# Solutions are passed on only while the driver's CPU time stays below this share of the time, and
# at least so many seconds apart.
DRIVER_SHARE, SHORTEST_GAP = 0.02, 0.05
END_OF_SOLUTION, EXHAUSTED = b"----------\n", b"==========\n"
# The driver relays this comment at once. It tells the runner to wait while the driver evaluates the
# output.
SOLUTION_FOLLOWS = b"% a solution follows\n"
# This comment gives the runner the solution's own values, from which other solvers can start.
VALUES = b"% values "
# The percentage of the best solution's values that each restart keeps.
KEPT = 75
_STOPS = (signal.SIGTERM, signal.SIGINT)


def main() -> None:
    program, *flags, path = sys.argv[1:]
    is_incomplete = "--lns" in flags and _change_search(path)
    output, theirs = os.pipe()
    is_quiet = "--quiet" in flags and "--stream" not in flags
    dropped = {"--lns", "--quiet", "--stream", *(("-a", "-i") if is_quiet else ())}
    argv = [program, *(flag for flag in flags if flag not in dropped), path]
    redirection = [(os.POSIX_SPAWN_DUP2, theirs, 1)]
    # SIGTERM would end Gecode at once, whereas SIGINT makes it print its best solution.
    pid = os.posix_spawn(
        program, argv, os.environ, file_actions=redirection, setsigmask=[signal.SIGTERM]
    )
    os.close(theirs)

    def ignore_stops() -> None:
        for number in _STOPS:
            signal.signal(number, signal.SIG_IGN)

    def stop(*_: object) -> None:
        ignore_stops()  # a second SIGINT would end Gecode at once
        os.kill(pid, signal.SIGINT)

    for number in _STOPS:
        signal.signal(number, stop)
    rest = _relay(output)
    ignore_stops()  # its process id may be reused after the wait
    code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    if code == 0:
        _print(rest.replace(EXHAUSTED, b"") if is_incomplete else rest)
    sys.exit(0 if -code in _STOPS else code)


def _relay(output: int) -> bytes:
    """Pass Gecode's newest solution on from time to time.

    Return the output after the last solution.
    """
    began, driver_before = monotonic(), _driver_seconds()
    newest, rest, due = b"", bytearray(), 0.0
    while True:
        if select.select([output], [], [], max(due - monotonic(), 0) if newest else None)[0]:
            if not (data := os.read(output, 1 << 16)):
                _print(newest)
                return bytes(rest)
            rest += data
            if END_OF_SOLUTION in rest[-len(data) - len(END_OF_SOLUTION) :]:
                *_, solution, rest = rest.split(END_OF_SOLUTION)
                values = VALUES + solution.replace(b"\n", b" ") + b"\n"
                newest = SOLUTION_FOLLOWS + values + bytes(solution) + END_OF_SOLUTION
        if newest and monotonic() >= due:
            if not due or _driver_seconds() - driver_before <= DRIVER_SHARE * (monotonic() - began):
                _print(newest)
                newest = b""
            due = monotonic() + SHORTEST_GAP


def _driver_seconds() -> float:
    with open(f"/proc/{os.getppid()}/stat", "rb") as file:
        user, system = file.read().rpartition(b")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def _print(text: bytes) -> None:
    sys.stdout.buffer.write(text)
    sys.stdout.buffer.flush()


def _change_search(path: str) -> bool:
    """Rewrite the solve item in the driver's temporary file.

    Return whether the search is incomplete.
    """
    import re

    with open(path, "r+b") as file:
        text = file.read()
        start = text.rfind(b"\nsolve ") + 1
        item = re.match(rb"solve (.*?)\s*(satisfy|m..imize +(\S+));", text[start:])
        if not item:
            return False
        search, goal, objective = item.groups()
        if b"restart_" in search or b"relax_and_reconstruct" in search:
            return b"relax_and_reconstruct" in search  # the model's own restarts are kept
        variables: list[bytes] = []
        for array in re.findall(rb"\bint_search\((\[.*?\]|\w+)", search) if objective else ():
            named = re.search(rb"of var int: %b\b[^=\n]*= *(\[.*\])" % re.escape(array), text)
            if listed := array if array.startswith(b"[") else named and named[1]:
                variables += re.findall(rb"[A-Za-z_]\w*", listed)
        variables = [name for name in dict.fromkeys(variables) if name != objective]
        is_local = len(variables) > 1
        local = b"%b :: relax_and_reconstruct([%b],%d)" % (search, b",".join(variables), KEPT)
        file.seek(start)
        file.write(b"solve %b :: restart_luby(100) %b;\n" % (local if is_local else b"", goal))
        file.truncate()
    return is_local


if __name__ == "__main__":
    main()
