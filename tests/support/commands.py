"""Calling the installed commands as a user would."""

import json
import os
import signal
import subprocess
from pathlib import Path

from tests.support.files import write
from tests.support.paths import BIN
from tests.support.processes import PATIENCE
from tests.support.solvers import portfolio

# These signals are ignored where the tests run under nohup, or in the background of a script. A
# command inherits that, but gets the default action of a signal that has a handler here.
for _number in (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT):
    if signal.getsignal(_number) == signal.SIG_IGN:
        signal.signal(_number, lambda *_: None)


def start(program, *arguments, **options):
    options = {"stdin": subprocess.DEVNULL, "stdout": -1, "stderr": -1, "text": True} | options
    return subprocess.Popen([BIN / program, *map(str, arguments)], **options)


def finish(process, data=None):
    out, err = process.communicate(data, timeout=4 * PATIENCE)
    said = err.decode() if isinstance(err, bytes) else err or ""
    assert "Traceback" not in said, said
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def aspeed(*arguments, **options):
    return finish(start("aspeed", *arguments, **options))


def aspeed_json(*arguments):
    done = aspeed(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def run(*arguments, **options):
    """Calls aspeed-run. The result also has `report`, and `steps` by the solvers' names."""
    report = Path(f"report-{os.urandom(4).hex()}.json")
    done = finish(start("aspeed-run", "--report", report, *arguments, **options))
    done.report = json.loads(report.read_text()) if report.exists() else None
    done.steps = {step["solver"]: step for step in done.report["steps"]} if done.report else {}
    report.unlink(missing_ok=True)
    return done


def solve(text, solvers, *units, flags=(), **keys):
    return run(write("x", text), "--portfolio", portfolio(solvers, *units, **keys), *flags)
