"""What a run says on stderr."""

from tests.support.commands import solve
from tests.support.solvers import SAT


def test_when_every_solver_rejects_the_input_their_messages_are_shown():
    done = solve(SAT, {"a": 'echo "$1: cannot parse" >&2; exit 1', "b": "echo 'ERROR in line 2'"})
    assert done.returncode == 1
    assert done.stdout == ""
    assert "x: cannot parse" in done.stderr
    assert "ERROR in line 2" in done.stderr


def test_a_message_that_several_solvers_give_is_shown_once():
    complains = "echo 'cannot parse' >&2; exit 1"
    done = solve(
        SAT, {"a": complains, "b": "exit 3", "c": complains}, [("a", 60), ("b", 60), ("c", 60)]
    )
    assert done.stderr.count("cannot parse") == 1
    assert "b failed: " in done.stderr
    assert "c: the same as a" in done.stderr
