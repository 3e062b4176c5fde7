"""What tests and benchmarks share: calling the commands, scripted solvers, and leak checks."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).resolve().parent.parent
BIN = Path(sys.executable).parent
EXAMPLES = ROOT / "examples"
CPUS = sorted(os.sched_getaffinity(0))
# Every process that a test starts inherits this variable, which is how survivors are found.
MARK = "ASPEED_TEST_MARK"
PATIENCE = 60

SAT = "p cnf 3 3\n1 0\n-1 2 0\n-2 -3 0\n"
UNSAT = "p cnf 1 2\n1 0\n-1 0\n"
SAYS_SAT = "echo 's SATISFIABLE'; echo 'v 1 2 -3 0'; exit 10"
SAYS_UNSAT = "echo 's UNSATISFIABLE'; exit 20"
HANGS = "exec sleep 600"

two_cores = pytest.mark.skipif(len(CPUS) < 2, reason="needs two cores")


def absent(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def need(*programs):
    for program in programs:
        if not shutil.which(program, path=f"{os.environ['PATH']}:/usr/sbin"):
            absent(f"{program} is not installed")


def shared(relative):
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        absent(f"../shared/{relative} is absent")
    return path


def script(text, *more):
    """A solver that is a shell script; $1 is the instance."""
    return {"command": ["sh", "-c", text, "sh", "{instance}", *more]}


def python(code, *more):
    return {"command": [sys.executable, "-c", code, "{instance}", *more]}


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def portfolio(solvers, *units, name="p.yaml", **keys):
    """Each unit is a list of (solver, seconds, resume), of which the last two may be left out."""
    solvers = {
        key: script(each) if isinstance(each, str) else each for key, each in solvers.items()
    }
    fields = ("solver", "seconds", "resume")
    steps = [[dict(zip(fields, step, strict=False)) for step in unit] for unit in units]
    data = {"solvers": solvers, **keys} | (
        {"units": [{"steps": s} for s in steps]} if units else {}
    )
    return write(name, json.dumps(data))


def _default_signals():
    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # in case the tests run under nohup


def start(program, *arguments, **options):
    options = {"stdin": subprocess.DEVNULL, "stdout": -1, "stderr": -1, "text": True} | options
    options.setdefault("preexec_fn", _default_signals)
    return subprocess.Popen([BIN / program, *map(str, arguments)], **options)


def finish(process, data=None):
    out, err = process.communicate(data, timeout=4 * PATIENCE)
    assert "Traceback" not in (err.decode() if isinstance(err, bytes) else err or "")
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


def lines(output, kind):
    return [line[2:] for line in output.splitlines() if line.split(" ")[0] == kind]


def model_of(output):
    return [int(word) for line in lines(output, "v") for word in line.split()][:-1]


def satisfies(model, text):
    """An independent check, for plain DIMACS with or without SATLIB's trailer."""
    body = [x for x in text.partition("\n%")[0].splitlines() if not x.startswith(("c", "p"))]
    true, satisfied = set(model), False
    for literal in map(int, " ".join(body).split()):
        if literal == 0 and not satisfied:
            return False
        satisfied = literal != 0 and (satisfied or literal in true)
    return not any(-literal in true for literal in true)


def eventually(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the awaited event did not come"
        time.sleep(0.005)
    return value


def appears(name):
    return eventually(Path(name).exists)


def survivors(mark=None):
    """The live processes that this test has started, directly or not."""
    entry = f"{MARK}={mark or os.environ[MARK]}\0".encode()
    found = []
    for pid in psutil.pids():
        try:
            if pid != os.getpid() and entry in Path(f"/proc/{pid}/environ").read_bytes():
                found.append(pid)
        except OSError:
            continue
    return found


def leftovers():
    return os.listdir(os.environ["TMPDIR"])


def signal_each(pids, number):
    for pid in pids:
        try:
            os.kill(pid, number)
        except ProcessLookupError:
            continue


def descendants(pid):
    """Children first, as harnesses signal them."""
    try:
        return [child.pid for child in psutil.Process(pid).children(recursive=True)][::-1]
    except psutil.NoSuchProcess:
        return []
