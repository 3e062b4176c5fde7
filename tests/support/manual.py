"""Running a page's examples. CONTRIBUTING.md states the conventions that pages follow."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from tests.support.paths import EXAMPLES, ROOT
from tests.support.requirements import CPUS

_FENCED = re.compile(r"(?ms)^```(?P<info>[^\n]*)\n(?P<body>.*?)^```$")
_SEPARATOR = "--- end of example ---"


class Example(NamedTuple):
    """`shown` is the fenced block with its output, if the page has one."""

    script: str
    shown: re.Match | None

    def is_true(self, output):
        if self.shown is None:
            return output == ""
        if "varies" in self.shown["info"]:
            return _without_figures(output) == _without_figures(self.shown["body"])
        return output == self.shown["body"]


def blocks(text, info):
    return [block["body"] for block in _FENCED.finditer(text) if block["info"] == info]


def examples_of(text):
    examples = []
    for block in _FENCED.finditer(text):
        if block["info"] == "sh":
            examples.append(Example(block["body"], None))
        elif block["info"] == "python":
            examples.append(Example(f"python - <<'END'\n{block['body']}END\n", None))
        elif block["info"] in ("text", "text varies"):
            examples[-1] = examples[-1]._replace(shown=block)
    return examples


def outputs_of(examples):
    """They share one shell, as if pasted one after another in the root of a checkout."""
    home = Path.cwd()
    (checkout := home / "aspeed-runner").mkdir()
    shutil.copytree(EXAMPLES, checkout / "examples")
    shutil.copytree(ROOT / "benchmarks/tables", checkout / "benchmarks/tables")
    hidden = ("XDG_CONFIG_HOME", "XDG_STATE_HOME")
    environment = {key: value for key, value in os.environ.items() if key not in hidden}
    done = subprocess.run(
        ["bash", "-c", "".join(f"{each.script}echo '{_SEPARATOR}'\n" for each in examples)],
        cwd=checkout,
        env=environment | {"HOME": str(home), "LC_ALL": "C.UTF-8"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=True,
        preexec_fn=lambda: os.sched_setaffinity(0, CPUS[:2]),
    )
    text = done.stdout.replace(sys.prefix, "/home/user/aspeed-runner/.venv")
    scratch = re.escape(os.environ["TMPDIR"]) + "/aspeed-[0-9a-f]+"
    text = re.sub(scratch, "/tmp/aspeed-5812f278d60465a1", text)
    text = re.sub(r"python3\.\d+", "python3.11", text.replace(str(home), "/home/user"))
    return re.sub(r"(?m) +$", "", text).split(f"{_SEPARATOR}\n")[:-1]


def with_outputs(text, examples, outputs):
    """The page with its untrue output blocks replaced."""
    for example, output in reversed(list(zip(examples, outputs, strict=True))):
        if example.shown and not example.is_true(output):
            start, end = example.shown.span("body")
            text = text[:start] + output + text[end:]
    return text


def _without_figures(text):
    return re.sub(r"\d+(\.\d+)?(e-\d+)?", "#", text).split()
