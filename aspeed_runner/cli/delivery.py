"""Handing a result to the caller: proof, report, stdout and stderr."""

from __future__ import annotations

from aspeed_runner.errors import AspeedError
from aspeed_runner.execution.console import Console
from aspeed_runner.execution.job import Result
from aspeed_runner.execution.report import report_to_json
from aspeed_runner.files import CHUNK, open_input, write_all, write_atomically

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from aspeed_runner.cli.run_options import RunOptions


class Terminal(Console):
    fd: int = 1

    def out(self, data: bytes) -> None:
        try:
            write_all(1, data)
        except OSError as error:
            raise lost_answer(error) from None

    def err(self, data: bytes) -> None:
        try:
            write_all(2, data)
        except OSError:
            pass  # a lost remark is no reason to lose the answer


def lost_answer(error: OSError) -> AspeedError:
    return AspeedError(f"cannot write the answer to stdout: {error.strerror}")


def open_instance(path: str | None) -> int:
    return 0 if path is None else open_input(path)


def check_destinations(options: RunOptions) -> None:
    if not (options.proof or options.result or options.report):
        return
    from aspeed_runner.outputs import PROOF, REPORT, RESULT, check_outputs

    second = options.proof or options.result or ""
    outputs = [(options.proof, PROOF), (options.result, RESULT), (options.report, REPORT)]
    try:
        check_outputs(outputs, inputs=[options.instance, options.portfolio, *options.job.encodings])
    except AspeedError as error:
        if second.lower().endswith((".yaml", ".yml")) and str(error).startswith(second):
            raise AspeedError(f"{error}. To run it, put --portfolio before it") from None
        raise


def clear_destinations(options: RunOptions) -> None:
    if options.proof or options.result or options.report:
        from aspeed_runner.outputs import remove_stale

        remove_stale([options.proof, options.result, options.report])


def deliver(
    result: Result,
    proof: str | None = None,
    report: str | None = None,
    result_file: str | None = None,
) -> int:
    """Files come first: a caller may act on the status line, or kill us, the moment it sees it."""
    terminal = Terminal()
    if proof and result.proof is not None:
        write_atomically(proof, result.proof, sync=False)
    if report and result.report:
        import json

        text = json.dumps(report_to_json(result.report))
        write_atomically(report, [text.encode(), b"\n"], sync=False)
    if result.error:
        raise AspeedError(result.error)
    output = result.output
    if result_file:
        output = [b"".join(output)]
        write_atomically(result_file, [_minisat_result(output[0])], sync=False)
    _print(output, terminal)
    for note in result.notes:
        terminal.note(note)
    return result.exit_code


def deliver_and_record(result: Result, options: RunOptions) -> int:
    """The history comes last, so that it can neither delay the answer nor cost it."""
    try:
        return deliver(result, options.proof, options.report, options.result)
    finally:
        if options.history and result.report:
            from aspeed_runner.learning.recording import record

            try:
                record(options.history, result.report)
            except AspeedError as error:
                Terminal().note(f"warning: this run is not in the history: {error}")


def _print(output: Iterable[bytes], terminal: Terminal) -> None:
    buffer = bytearray()
    for piece in output:
        buffer += piece
        if len(buffer) >= CHUNK:
            terminal.out(bytes(buffer))
            buffer.clear()
    terminal.out(bytes(buffer))


def _minisat_result(output: bytes) -> bytes:
    lines = output.splitlines()
    if b"s SATISFIABLE" in lines:
        return b"SAT\n%b\n" % b" ".join(line[2:] for line in lines if line.startswith(b"v "))
    return b"UNSAT\n" if b"s UNSATISFIABLE" in lines else b"INDET\n"
