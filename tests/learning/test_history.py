"""Reading histories."""

import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aspeed_runner import AspeedError, Solver, load_portfolio
from aspeed_runner.learning.history import read_history
from tests.support.files import write
from tests.support.histories import history_text
from tests.support.paths import EXAMPLES, ROOT

FILE = EXAMPLES / "solvers.yaml"
RUNS = [{"kissat": (2, "stopped"), "clasp": (0.5, "solved")}, {"clasp": (1, "failed")}]


def read(content, **changes):
    return read_history(str(write("h", content)), load_portfolio(FILE).solvers | changes, ["sat"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", " \n\n"])
def test_it_is_read_however_it_was_saved(encoding, line_end):
    history = read(history_text(FILE, RUNS).replace("\n", line_end).encode(encoding))
    assert history.seen.seconds.tolist() == [[2, 0, 0.5], [0, 0, math.inf]]
    assert history.seen.solved.tolist() == [[False, False, True], [False] * 3]
    assert not history.left_out


def test_a_filter_may_have_sorted_its_keys():
    assert len(read(json.dumps(json.loads(history_text(FILE, RUNS[:1])), sort_keys=True)).seen) == 1


def test_a_solver_with_another_command_is_forgotten():
    history = read(history_text(FILE, RUNS), clasp=Solver(preset="clasp", args=("--sat-prepro",)))
    assert history.seen.seconds.tolist() == [[2, 0, 0]]
    assert (history.changed, history.seen.solved.any()) == ({"clasp": 2}, False)


VALUES = st.recursive(
    st.none() | st.floats() | st.integers() | st.sampled_from(["clasp", "solved", 10**400]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("clasp"), inner),
)


@given(st.sampled_from(["time", "problem", "limit", "cores", "solvers"]), VALUES)
def test_any_value_is_either_used_or_left_out(key, value):
    entry = json.loads(history_text(FILE, RUNS[:1])) | {key: value}
    history = read(json.dumps(entry))
    assert len(history.seen) + history.left_out.total() == 1
    assert all(map(math.isfinite, [*history.times, *history.limits, *history.cores]))


@pytest.mark.parametrize(
    ("content", "message"),
    [("a,b\n", "h:1: this is not a history"), ('\n{"history":2}', "h:2: format version 2")],
)
def test_errors(content, message):
    with pytest.raises(AspeedError, match=message):
        read(content)


def test_the_released_format_opens_with_the_same_fingerprints():
    history = read((ROOT / "tests/released/history-v1.jsonl").read_bytes())
    assert (history.seen.solved.sum(), history.changed, history.left_out) == (3, {}, {})
