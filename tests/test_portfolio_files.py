"""The portfolio format, its cache, and the Python API around it."""

import os
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aspeed_runner
from aspeed_runner import AspeedError, Portfolio, Solver, Step, Unit, load_portfolio, save_portfolio
from tests.support import EXAMPLES, ROOT, SAT, SAYS_SAT, UNSAT, aspeed, portfolio, run, write

HEAD = "cutoff: 10\nsolvers:\n  a: {preset: kissat}\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "cutof: 3\n", "p:4: unknown key 'cutof'; did you mean 'cutoff'?"),
        (HEAD + "  b: {presets: x}\n", "p:4: unknown key 'presets'; did you mean 'preset'?"),
        (
            HEAD + "  b: {preset: kisat}\n",
            "p:4: solver 'b': no known preset is called 'kisat'; did",
        ),
        (HEAD + "  b: {command: ./x -q}\n", "p:4: command is a list of arguments, never a shell"),
        (
            HEAD + "  b: {command: [x, {instance}]}\n",
            "p:4: each argument must be text; put placeholders in quotes",
        ),
        (HEAD + "  b: {args: [x]}\n", "p:4: solver 'b': give exactly one of"),
        (HEAD + "  a: {preset: clasp}\n", "p:4: 'a' is given twice"),
        (HEAD + "\tb: 1\n", "p:4: not valid YAML"),
        (HEAD + "units:\n- steps:\n  - {solver: b}\n", "p:6: unknown solver 'b'"),
        (
            HEAD + "units:\n- steps:\n  - {solver: a, seconds: 0}\n",
            "p:6: seconds must be greater than zero",
        ),
        (
            HEAD + "units:\n- steps:\n  - {solver: a, seconds: 11}\n",
            "p:5: unit 1 takes 11 s, longer than the cutoff",
        ),
        (
            HEAD + "units:\n- steps:\n  - {solver: a}\n  - {solver: a}\n",
            "p:6: only a unit's last step",
        ),
        (
            HEAD + "units:\n- steps:\n  - {solver: a, resume: true}\n",
            "p:6: 'a' has no earlier step",
        ),
        (HEAD + "version: 2\nnew: 1\n", "p:4: format version 2 is unknown"),
        (HEAD + "problem: qbf\n", "p:3: solver 'a': no qbf preset"),
        (HEAD + "clock: !!python/object/apply:os.getpid []\n", "p:4: the tag"),
        ("problem: generic\nsolvers: {a: {command: [x]}}", "say what makes an answer"),
        ("solvers: &a {b: *a}", "too large or too deep"),
        ("", "p:1: this is not a portfolio"),
        pytest.param("#" * (1 << 21), "larger than the limit of 1 MB", id="huge"),
    ],
)
def test_errors_give_file_line_and_remedy(text, message):
    with pytest.raises(AspeedError) as caught:
        load_portfolio(write("p", text))
    assert message in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_scalars_keep_their_spelling(encoding):
    text = "solvers:\r\n  no: {command: [./x, 010, yes, 1.50, null]}\r\n  1: {preset: clasp}\r\n"
    loaded = load_portfolio(write("sub/p", text.encode(encoding)))
    assert list(loaded.solvers) == ["no", "1"]
    assert loaded.solvers["no"].command == (
        str(Path("sub/x").resolve()),
        "010",
        "yes",
        "1.50",
        "null",
    )


def test_a_comment_may_be_in_any_code_page():
    assert load_portfolio(write("p", f"# Zo\xeb's\n{HEAD}".encode("cp1252"))).cutoff == 10


names = st.text(
    st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=8
) | st.sampled_from(["no", "1", "~", "<<", "null"])


@settings(max_examples=100)
@given(
    st.dictionaries(names, st.lists(names, max_size=3), min_size=1, max_size=4),
    st.floats(1e-9, 1e6),
)
def test_saving_and_loading_loses_nothing(arguments, seconds):
    solvers = {name: Solver(command=("/bin/x", *words)) for name, words in arguments.items()}
    steps = [Step(name, seconds) for name in solvers]
    original = Portfolio(
        solvers, (Unit((*steps, Step(steps[0].solver, None, True)), 2.5),), 1e7, "sat", "cpu"
    )
    save_portfolio(original, "p.yaml")
    assert load_portfolio("p.yaml") == original


def test_a_version_1_file_opens_whole():
    loaded = load_portfolio(ROOT / "tests/released/portfolio-v1.yaml")
    assert (loaded.problem, loaded.cutoff, loaded.clock) == ("maxsat", 60, "cpu")
    assert loaded.solvers == {
        "bb": Solver("clasp", ("--opt-strategy=bb",), program="/opt/clasp"),
        "own": Solver(command=("own-solver", "--seed={seed}", "{instance}"), dialect="new"),
    }
    assert loaded.units == (Unit((Step("bb", 1.5), Step("own", 20), Step("bb", None, True)), 2),)


def test_an_invalid_portfolio_does_not_replace_a_file():
    write("p.yaml", "precious")
    with pytest.raises(AspeedError, match="unknown solver"):
        save_portfolio(Portfolio({"a": Solver("kissat")}, (Unit((Step("b"),)),)), "p.yaml")
    assert Path("p.yaml").read_text() == "precious"


@pytest.mark.parametrize("damage", ["stale", "flipped", "cut", "shared", "unwritable"])
def test_a_bad_cache_is_harmless(damage, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("cache").resolve()))
    arguments = [write("x", SAT), "--portfolio", portfolio({"first": SAYS_SAT})]
    run(*arguments)
    (entry,) = [path for path in Path("cache/aspeed").iterdir() if b"first" in path.read_bytes()]
    assert entry.stat().st_mode & 0o777 == 0o600 and entry.parent.stat().st_mode & 0o777 == 0o700
    data = entry.read_bytes()
    if damage == "stale":
        portfolio({"other": SAYS_SAT})
    elif damage == "shared":
        entry.chmod(0o666)
    elif damage == "unwritable":
        monkeypatch.setenv("XDG_CACHE_HOME", "/dev/null/cache")
    else:
        entry.write_bytes(data[:-9] if damage == "cut" else b"FIRST".join(data.rsplit(b"first", 1)))
    assert run(*arguments).report["winner"] == ("other" if damage == "stale" else "first")
    assert damage != "shared" or entry.stat().st_mode & 0o777 == 0o600


def test_the_same_text_in_another_folder_runs_that_folders_program():
    write("x", SAT)
    for folder, body in (("one", SAYS_SAT), ("two", "echo 's UNKNOWN'")):
        write(f"{folder}/solver", f"#!/bin/sh\n{body}\n").chmod(0o755)
        portfolio({"a": {"command": ["./solver"]}}, name=f"{folder}/p.yaml")
    assert [run("x", "--portfolio", f"{each}/p.yaml").returncode for each in ("one", "two")] == [
        10,
        0,
    ]


def test_show_draws_each_unit():
    path = portfolio(
        {"x": SAYS_SAT, "y": SAYS_SAT}, [("x", 1), ("y", 2), ("x", None, True)], [("y",)], cutoff=6
    )
    text = aspeed("show", path).stdout
    assert f"unit 1  |{'a' * 10}{'b' * 20}{'a' * 30}|" in text and f"unit 2  |{'b' * 60}|" in text


def test_the_python_api_from_table_to_answer():
    table = aspeed_runner.load_table(EXAMPLES / "runtimes.csv", cutoff=5)
    plan = aspeed_runner.plan(table, units=2)
    save_portfolio(plan.portfolio(load_portfolio(EXAMPLES / "solvers.yaml")), "p.yaml")
    result = aspeed_runner.run(write("x", SAT), load_portfolio("p.yaml"), time_limit=60)
    assert (result.status, result.model, result.exit_code) == ("SATISFIABLE", [1, 2, -3], 10)
    assert aspeed_runner.run(write("x", UNSAT), proof="proof").exit_code == 20 and os.path.getsize(
        "proof"
    )
    with pytest.raises(AspeedError, match="x:2: `z` is not a literal"):
        aspeed_runner.run(write("x", "p cnf 1 1\nz 0\n"))
    assert all(getattr(aspeed_runner, name).__doc__ for name in aspeed_runner.__all__)
