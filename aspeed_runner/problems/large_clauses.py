"""`Clauses` for large files: parsed once by NumPy and kept on disk, so memory stays flat."""

import os
import weakref
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from aspeed_runner.files import chunks_of, write_all
from aspeed_runner.problems.clauses import MAX_VARIABLES, Clauses, completed

_MINUS, _ZERO, _SPACE = b"-0 "
_PADDING = b" " * 16


class LargeClauses(Clauses):
    def __init__(self, scratch: str) -> None:
        super().__init__()
        path = os.path.join(scratch, "literals")
        self._fd = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600)
        os.unlink(path)
        weakref.finalize(self, os.close, self._fd)

    def add(self, text: bytes) -> bool:
        literals = _parse(text)
        if literals is None:
            return False
        if literals.size:
            if not self._note(int(np.abs(literals).max()), (literals != 0).tobytes()):
                return False
            write_all(self._fd, literals.tobytes())
        return True

    def assign(self, text: bytes, variables: int) -> bytearray:
        table = bytearray(2 * variables + 1)
        view = np.frombuffer(table, np.uint8)
        start = 0
        while start < len(text):
            end = text.find(b" ", start + (1 << 18)) + 1 or len(text)
            piece, start = text[start:end], end
            literals = None if piece.translate(None, b"0123456789- ") else _parse(piece)
            if literals is None:
                return super().assign(text, variables)
            view[literals[np.abs(literals) <= variables]] = 1
        return completed(table, variables)

    def _true_marks(self, assignment: bytearray) -> Iterator[bytes]:
        table = np.frombuffer(assignment, np.uint8)
        for chunk in chunks_of(self._fd):
            marks = table.take(np.frombuffer(chunk, np.int32))
            yield marks.tobytes().translate(None, b"\0")


def _parse(text: bytes) -> NDArray[np.int32] | None:
    """The literals, or None if a word is not one as strict solvers spell it."""
    padded = _PADDING + text + b" "
    chars = np.frombuffer(padded, np.uint8)
    digit = chars >= _ZERO
    stray_minus = (chars[1:-1] == _MINUS) & ((chars[:-2] > _SPACE) | (chars[2:] <= _ZERO))
    leading_zero = (chars[1:-1] == _ZERO) & ~digit[:-2] & digit[2:]
    if (stray_minus | leading_zero).any():
        return None
    edges = np.flatnonzero(digit[1:] != digit[:-1])
    before, last = edges[::2], edges[1::2]
    lengths = last - before
    if lengths.size and lengths.max() > 8:
        if lengths.max() > len(str(MAX_VARIABLES)):
            return None
        return np.array(text.split()).astype(np.int32)
    # Load the eight bytes that end with each number, blank what precedes its digits, and add
    # neighbouring digits, pairs and quadruples: three multiplications instead of a loop.
    windows = np.ndarray((len(padded) - 7,), "<u8", padded, strides=(1,))
    shift = (64 - 8 * lengths).astype(np.uint64)
    value = (windows[last - 7] >> shift << shift) & np.uint64(0x0F0F0F0F0F0F0F0F)
    value = (value * np.uint64(10 << 8 | 1) >> np.uint64(8)) & np.uint64(0x00FF00FF00FF00FF)
    value = (value * np.uint64(100 << 16 | 1) >> np.uint64(16)) & np.uint64(0x0000FFFF0000FFFF)
    value = value * np.uint64(10000 << 32 | 1) >> np.uint64(32)
    sign = 1 - 2 * (chars.take(before) == _MINUS).view(np.int8)
    literals: NDArray[np.int32] = value.astype(np.int32) * sign
    return literals
