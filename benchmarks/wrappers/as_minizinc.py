"""Runs `aspeed-run` on a model, and prints its results as the MiniZinc driver's JSON messages.

`aspeed collect` reads a MiniZinc solver in that form. The arguments are the command.
"""

import json
import re
import signal
import subprocess
import sys

STATUSES = {"==========": "OPTIMAL_SOLUTION", "=====UNSATISFIABLE=====": "UNSATISFIABLE"}

# The collector adds a file that prints the objective, and the inner run adds its own.
command = [word for word in sys.argv[1:] if not word.endswith("aspeed-objective.mzn")]
command += ["--output-mode", "dzn", "--output-objective"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, errors="replace") as run:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # the run gets it too, and then answers
    objective = ""
    for line in map(str.rstrip, run.stdout):
        if re.fullmatch(r"_objective = .*;", line):
            objective = f"aspeed{line}"
        elif line == "----------":
            print(json.dumps({"type": "solution", "output": {"raw": objective}}), flush=True)
        elif line in STATUSES:
            print(json.dumps({"type": "status", "status": STATUSES[line]}), flush=True)
sys.exit(run.returncode)
