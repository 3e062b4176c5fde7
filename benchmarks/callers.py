"""What a link costs the tools that call it, on easy goals, beside the bare solver.

`python -m benchmarks.callers`. Each tool runs with both in turn, and the difference of the medians
is divided by the number of times that it starts the solver.
"""

import re
import subprocess
from functools import partial
from pathlib import Path

from benchmarks.harness import in_turns, target, timed, workplace
from tests.support.files import write
from tests.support.links import link
from tests.support.paths import BIN
from tests.support.verifying import BOOGIE, COUNTER, WHY3, lines_until_done


def first_on_path(solver):
    return ["env", f"PATH={solver.parent}:/usr/bin:/bin"]


def why3(z3):
    command = [*first_on_path(z3), "why3", "-C", f"{z3.parent.name}.conf"]
    subprocess.run([*command, "config", "detect"], capture_output=True, check=True)
    return [*command, "prove", "-P", "z3", "-t", "10", "g.mlw"]


def boogie(z3):
    return ["boogie", f"/z3exe:{z3}", "p.bpl"]


def smtbmc(yices):
    return [*first_on_path(yices), "yosys-smtbmc", "-s", "yices", "-t", "5", "c.smt2"]


def starts_of(tool, name):
    """Its version queries count too."""
    script = f'#!/bin/sh\necho >> {Path.cwd()}/starts\nexec {BIN / name} "$@"\n'
    counting = write(f"counting/{name}", script)
    counting.chmod(0o755)
    command = tool(counting.absolute())
    write("starts", "")
    lines_until_done(command)
    return len(Path("starts").read_text())


def main():
    (
        write("g.mlw", re.sub(r".*goal wrong.*\n", "", WHY3)),
        write("p.bpl", BOOGIE),
        write("c.v", COUNTER),
    )
    script = "read_verilog -formal c.v; prep; write_smt2 -wires c.smt2"
    subprocess.run(["yosys", "-qp", script], check=True)
    for tool, name in ((why3, "z3"), (boogie, "z3"), (smtbmc, "yices-smt2")):
        rivals = [partial(timed, lines_until_done, tool(x)) for x in (link(name), BIN / name)]
        ours, bare = in_turns(rivals, rounds=11)
        extra = (ours - bare) / (starts := starts_of(tool, name))
        figures = f"{extra:.3f} s; {ours:.2f} s against {bare:.2f} s, with {starts} calls"
        target(f"{tool.__name__}: at most 0.15 s more per call", figures, extra <= 0.15)


if __name__ == "__main__":
    with workplace("why3", "boogie", "yosys", "yosys-smtbmc"):
        main()
