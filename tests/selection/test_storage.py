"""The model's file."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aspeed_runner import AspeedError, load_portfolio
from aspeed_runner.selection import storage
from aspeed_runner.selection.decision import decide
from aspeed_runner.selection.scheduling import Situation
from aspeed_runner.selection.storage import load_model, save_model
from aspeed_runner.selection.training import train
from tests.support.files import write
from tests.support.paths import ROOT
from tests.support.selecting import table_of_kinds

MODEL = train(table_of_kinds([{"a": 400, "b": 590}, {"b": 400}]), ("all",), trees=5)


def choice_of(model):
    return decide(model, {"kind": 0, "noise": 0.3}, Situation(600, 1, {}, "ab"))


def saved_with(**changes):
    save_model(MODEL, "m.npz")
    with np.load("m.npz", allow_pickle=False) as file:
        arrays = dict(file) | changes
    np.savez("m.npz", **{name: each for name, each in arrays.items() if each is not None})
    return "m.npz"


def test_it_is_plain_arrays_that_decide_as_before():
    assert choice_of(load_model(saved_with())) == choice_of(MODEL)


def test_the_released_sample_still_opens():
    portfolio = load_portfolio(ROOT / "tests/released/per-instance-v1.yaml")
    model = load_model(portfolio.selection.model)
    assert (model.feature_set, model.solvers) == ("own-1", ("a", "b"))
    assert choice_of(model)[0][-1].solver == "a"


@settings(max_examples=200)
@given(st.data())
def test_damage_is_an_error_or_changes_nothing(data):
    save_model(MODEL, "m.npz")
    content = bytearray(Path("m.npz").read_bytes())
    at = data.draw(st.integers(0, len(content) - 1))
    content[at] ^= data.draw(st.integers(1, 255))
    write("m.npz", bytes(content[:at] if data.draw(st.booleans()) else content))
    try:
        model = load_model("m.npz")
    except AspeedError as error:
        assert "plan again" in str(error)
    else:
        assert choice_of(model) == choice_of(MODEL)


@pytest.mark.parametrize(
    "changes",
    [
        {"left": np.zeros_like(MODEL.forest.left)},
        {"right": MODEL.forest.right + 10**6},
        {"feature": MODEL.forest.feature + 2},
        {"runtimes": MODEL.runtimes[1:]},
        {"runtimes": MODEL.runtimes * np.nan},
        {"cutoff": np.array([1.0, 2.0])},
        {"leaves": None},
        {"solvers": np.array([print, print], object)},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_arrays_that_do_not_fit_are_refused(changes):
    with pytest.raises(AspeedError, match=r"m\.npz: the model is damaged"):
        load_model(saved_with(**changes))


def test_a_newer_format_says_to_upgrade():
    with pytest.raises(AspeedError, match=r"format version 2.*upgrade"):
        load_model(saved_with(aspeed_model_version=2, leaves=None))


def test_a_small_file_that_unpacks_to_too_much_is_refused(monkeypatch):
    monkeypatch.setattr(storage, "MAX_MODEL_BYTES", 1 << 20)
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("leaves.npy", bytes(2 << 20))
    with pytest.raises(AspeedError, match="above 1 MB"):
        load_model(str(write("m.npz", content.getvalue())))
