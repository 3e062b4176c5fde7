"""Whether a program runs code of its own, in any of its files."""

import os
import re
from typing import NamedTuple

_DIRECTIVE = re.compile(rb'#script|#include\s*(?:<incmode>|"([^"\n]*)")')
_MAIN = re.compile(rb"\bmain\b")
_LUA = re.compile(rb"\s*\(\s*lua")
_MAX_FILES = 1000


class Scripting(NamedTuple):
    """A program that `is_multi_shot` may call the solver several times."""

    may_print: bool = False
    is_multi_shot: bool = False
    has_lua: bool = False


def scripting_of(program: str) -> Scripting:
    """In doubt, both are assumed. That only delays the printing of solutions."""
    may_print = is_multi_shot = has_lua = False
    files = [program]
    for path in files:  # which grows on the way
        with open(path, "rb") as file:
            text = file.read()
        for found in _DIRECTIVE.finditer(text):
            if found[0] == b"#script":
                may_print = True
                has_lua |= bool(_LUA.match(text, found.end()))
                is_multi_shot |= bool(_MAIN.search(text, found.end()))
            elif found[1] is None:
                is_multi_shot = True
            else:
                included = _find(os.fsdecode(found[1]), path)
                if included is None or len(files) > _MAX_FILES:
                    return Scripting(may_print=True, is_multi_shot=True, has_lua=has_lua)
                if included not in files:
                    files.append(included)
    return Scripting(may_print, is_multi_shot, has_lua)


def _find(name: str, includer: str) -> str | None:
    for path in (name, os.path.join(os.path.dirname(includer), name)):
        if os.path.isfile(path) and os.access(path, os.R_OK):
            return os.path.realpath(path)
    return None
