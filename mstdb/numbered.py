"""Labels that are whole numbers. A million strings take longer to make than their tree."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, overload

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_BLOCK = 2**18  # each step on a block may have to wait for the GIL


class Numbered(Sequence[str]):
    """Numbers from 0 up, which are spelled out when they are asked for.

    >>> list(Numbered(range(3))), Numbered(range(10**9))[-1]
    (['0', '1', '2'], '999999999')
    """

    def __init__(self, numbers: range | NDArray[np.int64]) -> None:
        self.numbers = numbers

    def __len__(self) -> int:
        return len(self.numbers)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | Numbered) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"Numbered({self.numbers!r})"

    def __iter__(self) -> Iterator[str]:
        return map(str, self.numbers if isinstance(self.numbers, range) else self.numbers.tolist())

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        if isinstance(index, slice):
            return Numbered(self.numbers[index])
        return str(self.numbers[index])

    def ended_by_nul(self) -> Iterator[bytes]:
        """Yield the text of the labels in blocks, with a NUL after each label."""
        import numpy as np

        for start in range(0, len(self), _BLOCK):
            rest = self.numbers[start : start + _BLOCK]
            if isinstance(rest, range):
                rest = np.arange(rest.start, rest.stop, rest.step)
            width = len(str(rest.max()))
            text = np.zeros((len(rest), width + 1), np.uint8)
            for place in reversed(range(width)):
                tens = rest // 10
                digit = (rest - 10 * tens).astype(np.uint8) + np.uint8(ord("0"))
                text[:, place] = digit if place == width - 1 else np.where(rest, digit, ord(" "))
                rest = tens
            yield text.tobytes().translate(None, b" ")
