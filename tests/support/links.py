"""Calling the runner under a solver's name, and that solver itself."""

import os
import subprocess
import sys
from pathlib import Path

from tests.support.commands import finish, start
from tests.support.paths import BIN

REAL_CLINGO = [
    sys.executable,
    "-c",
    "import sys, types, clingo\n"
    "sys.exit(clingo.clingo_main(types.SimpleNamespace(), sys.argv[1:]))",
]


def link(name):
    path = Path("links", name).absolute()
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        path.symlink_to(BIN / "aspeed-run")
    return path


def called(name, *arguments, stdin=None):
    """With the link first on PATH, as its users have it."""
    environment = os.environ | {"PATH": f"{link(name).parent}:{os.environ['PATH']}"}
    return finish(start(link(name), *arguments, stdin=subprocess.PIPE, env=environment), stdin)


def real(command, *arguments, stdin=""):
    words = [*([command] if isinstance(command, str) else command), *map(str, arguments)]
    return subprocess.run(words, input=stdin, capture_output=True, text=True, timeout=120)
