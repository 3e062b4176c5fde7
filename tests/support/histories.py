"""Histories of made-up runs."""

import json

from aspeed_runner import load_portfolio
from aspeed_runner.portfolio.model import fingerprint
from tests.support.files import write


def history_text(portfolio, runs, limit=10):
    """Each run gives its solvers their seconds and their ending."""
    prints = {name: fingerprint(each) for name, each in load_portfolio(portfolio).solvers.items()}
    entry = {"history": 1, "time": 1_800_000_000, "problem": "sat", "limit": limit, "cores": 1}
    turns = ({name: [prints[name], *turn] for name, turn in run.items()} for run in runs)
    return "".join(json.dumps(entry | {"solvers": each}) + "\n" for each in turns)


def history(portfolio, runs, name="h.jsonl", limit=10):
    return write(name, history_text(portfolio, runs, limit))


def entries(path):
    with open(path) as file:
        return list(map(json.loads, file))


def slices_of(units):
    """From steps as JSON has them, for a horizon of 10 s."""
    slices = {}
    for unit in units:
        rest = 10 - sum(step.get("seconds", 0) for step in unit)
        for step in unit:
            slices[step["solver"]] = slices.get(step["solver"], 0) + step.get("seconds", rest)
    return slices
