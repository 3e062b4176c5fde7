"""`aspeed`. Commands import what they need when they run, so that each starts quickly."""

import os
import sys
from typing import Annotated

import typer

from aspeed_runner import __version__
from aspeed_runner.cli import collect, daemon, evaluate, inspect, plan
from aspeed_runner.cli.output import say
from aspeed_runner.errors import AspeedError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    collect.collect,
    evaluate.evaluate,
    plan.plan,
    inspect.show,
    inspect.check,
    daemon.serve,
    daemon.submit,
    daemon.jobs,
    daemon.result,
    daemon.cancel,
    inspect.minizinc,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Measure solvers, plan and evaluate portfolios, and serve them. aspeed-run runs one."""


def main() -> None:
    # The matrices are small, and the cores are better spent on the search and on folds.
    if sys.argv[1:2] in (["plan"], ["evaluate"]):
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app()
    except (AspeedError, OSError) as error:
        say(str(error), "error")
        sys.exit(1)
