"""The parameters that CP-SAT gets from every adapter."""

from typing import Any

from ortools.sat.python import cp_model_helper as cp


def parameters_for(seed: int, threads: int, chosen: dict[str, Any]) -> Any:
    """Return our parameters, changed by the `chosen` ones. Exits if CP-SAT does not know one."""
    ours: dict[str, object] = {"random_seed": seed % 2**30 + 1, "catch_sigint_signal": "false"}
    # In 9.15, the presolve that compares constraints overflows a 32-bit sum, and then drops true
    # solutions (or-tools issue 5293).
    ours["presolve_inclusion_work_limit"] = 0
    # By default it stops when the cost and the bound are equal as doubles.
    ours["absolute_gap_limit"] = 0
    # By default, CP-SAT starts a thread for each core of the machine.
    ours["num_workers"] = threads
    # Variables are never fixed to the hint, since the bounds would then hold only for that
    # solution.
    chosen = ours | chosen | {"fix_variables_to_their_hinted_value": "false"}
    text, parameters = " ".join(f"{name}: {x}" for name, x in chosen.items()), cp.SatParameters()
    if not parameters.parse_text_format(text):
        raise SystemExit(f"error: CP-SAT has no such parameters: {text}")
    return parameters
