"""A command on a real terminal, and what a user would see there."""

import fcntl
import os
import select
import struct
import subprocess
import termios
from contextlib import contextmanager, suppress

import pyte

from tests.support.paths import BIN
from tests.support.processes import PATIENCE, eventually

ROWS, COLUMNS = 24, 120


class Screen:
    def __init__(self, fd, process):
        self._fd, self._process, self._screen = fd, process, pyte.Screen(COLUMNS, ROWS)
        self.pid = process.pid
        self._stream = pyte.ByteStream(self._screen)

    def lines(self):
        with suppress(OSError):  # it has ended
            while select.select([self._fd], [], [], 0)[0]:
                self._stream.feed(os.read(self._fd, 1 << 16))
        return [line.rstrip() for line in self._screen.display if line.strip()]

    def shows(self, *texts):
        eventually(lambda: all(text in "\n".join(self.lines()) for text in texts))

    def type(self, keys):
        os.write(self._fd, keys.encode())

    def exit_code(self):
        eventually(lambda: self.lines() is not None and self._process.poll() is not None)
        return self._process.returncode


@contextmanager
def on_a_terminal(program, *arguments, stdout=None):
    ours, theirs = os.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", ROWS, COLUMNS, 0, 0))
    command = ["setsid", "--ctty", "env", "--default-signal", "TERM=xterm", BIN / program]
    streams = {"stdin": theirs, "stdout": stdout or theirs, "stderr": theirs}
    with subprocess.Popen([*command, *map(str, arguments)], **streams) as process:
        os.close(theirs)
        try:
            yield Screen(ours, process)
        finally:
            process.kill()
            process.wait(PATIENCE)
            os.close(ours)
