"""The command `aspeed minizinc`, which registers the runner with MiniZinc."""

from __future__ import annotations

import json
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from aspeed_runner import __version__
from aspeed_runner.base.files import write_atomically
from aspeed_runner.base.outputs import MINIZINC, check_outputs
from aspeed_runner.base.resources import resource


def minizinc(
    output: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="FILE", help="Where to write the configuration."),
    ] = Path("~/.minizinc/solvers/aspeed.msc"),
) -> None:
    """Register the runner as the MiniZinc solver `aspeed`."""
    configuration = json.loads(Path(resource("configs", "aspeed.msc")).read_text())
    beside_us = Path(sys.argv[0]).resolve().with_name("fzn-aspeed")
    # The global constraints that CP-SAT takes would only be decomposed again without it.
    library = "minizinc-cpsat" if find_spec("ortools") else "minizinc"
    configuration["version"] = __version__
    configuration["mznlib"] = str(Path(resource("configs", library)).resolve())
    if beside_us.exists():
        configuration["executable"] = str(beside_us)
    output = output.expanduser()
    output.parent.mkdir(parents=True, exist_ok=True)
    check_outputs([(output, MINIZINC)])
    write_atomically(output, [json.dumps(configuration, indent=2).encode(), b"\n"])
    print(f"Wrote {output}.")
