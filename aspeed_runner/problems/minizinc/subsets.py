"""The instances that have only some of a model's constraints."""

import os
from collections.abc import Collection, Sequence
from functools import partial

from aspeed_runner.problems.dependencies import input_files
from aspeed_runner.problems.minizinc.instance import MiniZincInstance
from aspeed_runner.problems.minizinc.switches import Switches, setting_of
from aspeed_runner.problems.source import Include, sources_of


class ConstraintSubsets:
    """Keeps copies of the model's files, and of the files that they include, with switches."""

    def __init__(self, whole: MiniZincInstance, flags: Sequence[str]) -> None:
        self._whole, self._switches = whole, Switches()
        self.description = self._switches.description
        self._copies: dict[str, str] = {}
        names = {path: source.name for path, source in whole.models.items()}
        files = input_files(list(names), "minizinc", flags)
        os.mkdir(folder := os.path.join(whole.source.scratch, "switched"))
        for number, file in enumerate(files):
            os.mkdir(own := os.path.join(folder, str(number)))
            self._copies[file.path] = os.path.join(own, "instance.mzn")

        def name_of_copy(text: bytes, include: Include) -> bytes:
            copy = self._copies.get(include.path or "")
            return os.fsencode(copy) if copy else text[include.start : include.end]

        for file in files:
            (source,) = sources_of([file.path], os.path.dirname(self._copies[file.path]))
            text = b"".join(source.chunks())
            text = file.with_names(partial(name_of_copy, file.text)) if file.includes else text
            name = names.get(file.path) or os.path.relpath(file.path)
            with open(self._copies[file.path], "wb") as copy:
                copy.write(self._switches.switched(text, name))

    def with_only(self, keys: Collection[bytes]) -> MiniZincInstance:
        """Return the instance, without its objective, in which only these switches are on."""
        source = self._whole.source
        setting = source.derive(f"aspeed-switches-{source.serial()}.mzn", [setting_of(keys)])
        return self._whole.with_files(self._copies, setting)
