"""`Clauses` for large files: parsed once by NumPy and kept on disk, so memory stays flat."""

import os
import weakref
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from aspeed_runner.files import chunks_of, write_all
from aspeed_runner.problems.clauses import MAX_VARIABLES, Clauses, completed

_MINUS, _ZERO, _SPACE, _NEWLINE = b"-0 \n"
_PADDING = b" " * 16


class LargeClauses(Clauses):
    def __init__(self, scratch: str) -> None:
        super().__init__()
        # Once glibc has freed a block this large, it keeps the memory of our temporary arrays
        # instead of returning it after each piece. That saves a fifth of the time.
        np.empty(8 << 20, np.uint8)
        path = os.path.join(scratch, "literals")
        self._fd = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600)
        os.unlink(path)
        weakref.finalize(self, os.close, self._fd)

    def add(self, text: bytes) -> bool:
        literals = _parse(text)
        if literals is None:
            return False
        if literals.size:
            nonzero = literals != 0
            zeros = literals.size - int(np.count_nonzero(nonzero))
            if not self._note(int(np.abs(literals).max()), zeros, nonzero.tobytes()):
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
            literals = _parse(piece)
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
    digit, minus = chars - _ZERO < 10, chars == _MINUS
    blank = (chars == _SPACE) | (chars == _NEWLINE)
    leading_zero = (chars[1:-1] == _ZERO) & (minus[:-2] | (blank[:-2] & digit[2:]))
    stray_minus = minus[1:-1] & ~(blank[:-2] & digit[2:])
    if (leading_zero | stray_minus).any() or not (digit | minus | blank).all():
        return None
    # Load the eight bytes that end with each number. Only digits have bit 4 set, so smearing the
    # others' missing bit downwards masks all that precedes the number.
    ends = np.flatnonzero(digit[7:-1] > digit[8:])
    value = np.ndarray((len(padded) - 7,), "<u8", padded, strides=(1,))[ends]
    outside = ~value & 0x1010101010101010
    if not outside.all():  # eight digits or more
        words = text.split()
        if max(map(len, words)) > len(str(-MAX_VARIABLES)):
            return None
        return np.array(words).astype(np.int64).clip(-(2**31) + 1, 2**31 - 1).astype(np.int32)
    for bits in (8, 16, 32):
        outside |= outside >> bits
    # Of the byte just before the number, bit 0 is set only in a minus sign.
    negative = (value & ((outside ^ outside >> 8) >> 4)) != 0
    value &= 0x0F0F0F0F0F0F0F0F ^ (outside - (outside >> 4))
    # Add neighbouring digits, then pairs, then quadruples: three multiplications and no loop.
    for factor, bits, mask in (
        (10, 8, 0x00FF00FF00FF00FF),
        (100, 16, 0xFFFF0000FFFF),
        (10000, 32, 0),
    ):
        value *= factor << bits | 1
        value >>= bits
        if mask:
            value &= mask
    literals: NDArray[np.int32] = value.astype(np.int32) * (1 - 2 * negative.view(np.int8))
    return literals
