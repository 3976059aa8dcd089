"""Named streams and keyed draws, equal bit for bit to those of Go, R and C++."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

if TYPE_CHECKING:
    from numpy import float64, integer
    from numpy.typing import ArrayLike, NDArray

_WORD = 0xFFFFFFFF
_ROTATIONS = ((13, 15, 26, 6), (17, 29, 16, 24))

# Two 32-bit words. Each is an int or an array of uint64, which the same arithmetic serves.
_Block = tuple[Any, Any]


class Stream:
    """One named source of randomness in one run.

    >>> infection = Stream(seed=1, name="infection")
    >>> infection.at(17, 3) == infection.at(17, 3)  # person 17 on day 3
    True
    """

    def __init__(self, seed: SupportsIndex, name: str) -> None:
        digest = 0x811C9DC5  # FNV-1a
        for byte in name.encode():
            digest = (digest ^ byte) * 0x01000193 & _WORD
        self._key = (operator.index(seed) & _WORD, digest)
        self._drawn = 0
        self._starts: dict[int, _Block] = {}  # by the number of keys

    @overload
    def at(self, *keys: int | integer[Any]) -> float: ...
    @overload
    def at(self, *keys: ArrayLike) -> NDArray[float64] | Any: ...
    def at(self, *keys: Any) -> Any:
        """Return the uniform draw in (0, 1) that belongs to whole-number keys, such as a person and a day.

        Arrays of keys broadcast together and give an array. The stream does not advance.
        """
        state = self._starts.get(len(keys))
        if state is None:
            state = self._starts[len(keys)] = _threefry(self._key, (len(keys), _WORD))
        for key in keys:
            state = _threefry(state, _split(key))
        return _unit(state)

    @overload
    def next(self) -> float: ...
    @overload
    def next(self, size: int) -> NDArray[float64]: ...
    def next(self, size: int | None = None) -> Any:
        """Return the stream's next uniform draw in (0, 1), or an array of the next `size`."""
        first = self._drawn
        if size is None:
            self._drawn += 1
            return _unit(_threefry(self._key, _split(first)))
        if operator.index(size) < 0:
            raise ValueError(f"cannot make {size} draws")
        import numpy

        self._drawn += operator.index(size)
        return _unit(_threefry(self._key, _split(numpy.arange(first, self._drawn))))


def _split(key: Any) -> _Block:
    try:
        key = operator.index(key)
    except TypeError:
        key = _key_array(key)
    else:
        if not -(1 << 63) <= key < 1 << 64:
            raise OverflowError(f"the key {key} does not fit in 64 bits")
    return key & _WORD, key >> 32 & _WORD


def _key_array(keys: Any) -> Any:
    if isinstance(keys, (float, str)):
        raise TypeError(f"a key must be a whole number, not {keys!r}")
    import numpy

    array = numpy.asarray(keys)
    if array.dtype.kind not in "iub" and array.size:
        raise TypeError(f"keys must be whole numbers, not {array.dtype}")
    return array.astype(numpy.uint64) if array.ndim else int(array)


def _unit(block: _Block) -> Any:
    """Take the middle of one of 2**52 equal cells, which is exact and never 0 or 1."""
    return ((block[0] << 20 | block[1] >> 12) + 0.5) / 2.0**52


def _threefry(key: _Block, counter: _Block) -> _Block:
    """Threefry-2x32 with 20 rounds (Salmon, Moraes, Dror and Shaw 2011)."""
    schedule = (key[0], key[1], key[0] ^ key[1] ^ 0x1BD11BDA)
    x, y = counter[0] + key[0] & _WORD, counter[1] + key[1] & _WORD
    for group in range(5):
        for rotation in _ROTATIONS[group % 2]:
            x = x + y & _WORD
            y = (y << rotation & _WORD | y >> 32 - rotation) ^ x
        x = x + schedule[(group + 1) % 3] & _WORD
        y = y + schedule[(group + 2) % 3] + group + 1 & _WORD
    return x, y
