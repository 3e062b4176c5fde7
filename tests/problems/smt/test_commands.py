"""Splitting text into commands."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aspeed_runner import AspeedError
from aspeed_runner.problems.smt.commands import Splitter

ATOMS = st.sampled_from([b"x", b'"a ) "" ( ;"', b'|)\n"(;|', b'; ) " |\n', b"\r\n", b'""'])
TERMS = st.recursive(ATOMS, lambda each: st.lists(each).map(lambda xs: b"(%b)" % b" ".join(xs)))
COMMANDS = st.lists(TERMS, max_size=3).map(lambda xs: b"(f %b)" % b" ".join(xs))
GAPS = st.sampled_from([b"", b" ", b"\r\n\n", b'; (comment "\n'])


@given(st.lists(st.tuples(GAPS, COMMANDS), max_size=4), GAPS, st.integers(1, 30))
def test_commands_are_found_with_their_lines_however_the_text_arrives(parts, end, size):
    text, expected = b"", []
    for gap, command in parts:
        expected.append((command, (text + gap).count(b"\n") + 1))
        text += gap + command
    text += end.rstrip()
    splitter = Splitter("x")
    found = [x for at in range(0, len(text), size) for x in splitter.feed(text[at : at + size])]
    assert [(each.text, each.line) for each in found] == expected
    assert splitter.finish() == []


def test_stray_text_is_a_command_without_a_name():
    commands = Splitter("x").feed(b"oops ) (\n; hm\n push 2)")
    assert [each.name for each in commands] == [b"", b"push"]


@pytest.mark.parametrize(
    ("text", "name"),
    [("(assert p)".encode("utf-16-le"), b""), (rb"(assert |a\|)", b""), (rb'(echo "\|")', b"echo")],
)
def test_nor_has_one_that_a_solver_would_never_finish_reading(text, name):
    assert Splitter("x").feed(text)[0].name == name


def test_a_command_that_is_cut_off_is_an_error():
    splitter = Splitter("x")
    splitter.feed(b'(a)\n(echo "b)')
    with pytest.raises(AspeedError, match="x:2: this command is never closed"):
        splitter.finish()
