"""A client of an SMT solver that waits for each reply."""

import subprocess
from contextlib import contextmanager

from tests.support.paths import BIN

OURS = [BIN / "aspeed-run", "--interactive"]
Z3 = [BIN / "z3", "-in"]


class Client:
    def __init__(self, process):
        self.process = process

    def send(self, text):
        self.process.stdin.write(text + "\n")
        self.process.stdin.flush()

    def ask(self, command):
        """Its reply, on one line."""
        self.send(command)
        reply = self.process.stdout.readline()
        while reply.count("(") > reply.count(")") and not reply.rstrip().endswith('")'):
            reply += self.process.stdout.readline() or ")"
        return " ".join(reply.split())

    def tell(self, *commands):
        for command in commands:
            assert self.ask(command) == "success", command


@contextmanager
def talking_to(*command):
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen(list(map(str, command)), text=True, **pipes) as process:
        try:
            client = Client(process)
            client.tell("(set-option :print-success true)")
            yield client
        finally:
            process.terminate()
