"""Many sets of jobs at once, each a row of 64-bit words."""

import numpy as np
from numpy.typing import NDArray

from xl_papercut.runtime.work import spend
from xl_papercut.sequencing.problem import Bools, Floats, Ints

Sets = NDArray[np.uint64]

_TABLE_BYTES = 25e6
_HALF = np.uint64(32)
_MIX = np.uint64(0x9E3779B97F4A7C15)


def pack(members: Bools) -> Sets:
    """Return the set that each row of flags stands for."""
    count, size = members.shape
    padded = np.zeros((count, -(-size // 64) * 64), bool)
    padded[:, :size] = members
    return np.packbits(padded, axis=1, bitorder="little").view(np.uint64)


def unpack(sets: Sets, size: int) -> Bools:
    """Return a row of `size` flags for each set."""
    return np.unpackbits(sets.view(np.uint8), axis=1, count=size, bitorder="little").view(bool)


def keys(sets: Sets) -> NDArray[np.uint64]:
    """Return a hash of each set, which is best mixed in its high bits."""
    key = sets[:, 0] * _MIX
    for word in range(1, sets.shape[1]):
        key = ((key ^ (key >> _HALF)) * _MIX + sets[:, word]) * _MIX
    mixed: NDArray[np.uint64] = (key ^ (key >> _HALF)) * _MIX
    return mixed


def equal_together(sets: Sets) -> Ints:
    """Return an arrangement that brings equal sets together, but for a rare clash of hashes."""
    # Sorting numbers that carry their own index is several times as fast as a stable argsort.
    low_bits = np.uint64((1 << len(sets).bit_length()) - 1)
    tagged = keys(sets) & ~low_bits | np.arange(len(sets), dtype=np.uint64)
    tagged.sort()
    return (tagged & low_bits).astype(np.intp)


def run_starts(sets: Sets) -> Ints:
    """Return where each run of equal sets begins, and then where the last one ends."""
    new = np.ones(len(sets) + 1, bool)
    new[1:-1] = sets[1:, 0] != sets[:-1, 0]
    for word in range(1, sets.shape[1]):
        new[1:-1] |= sets[1:, word] != sets[:-1, word]
    return new.nonzero()[0]


class Minima:
    """For each set of jobs, the least of its members' rows, column by column.

    The answer for every subset of eight neighbouring jobs is worked out beforehand, so a set
    costs one look-up for each such group. Where that needs too much memory, the groups are of four
    jobs. Rows have the shape (parts, columns).
    """

    def __init__(self, rows: Floats) -> None:
        self._rows = rows
        self._tables = None
        self._bits = bits = 8 if 32 * rows.nbytes <= _TABLE_BYTES else 4
        if 4 * rows.nbytes <= _TABLE_BYTES:
            size, *shape = rows.shape
            padded = np.full((-(-size // bits) * bits, *shape), np.inf, rows.dtype)
            padded[:size] = rows
            tables = np.empty((len(padded) // bits, 1 << bits, *shape), rows.dtype)
            tables[:, 0] = np.inf
            for bit in range(bits):
                half, jobs = 1 << bit, padded[bit::bits, None]
                np.minimum(tables[:, :half], jobs, out=tables[:, half : 2 * half])
            self._tables = tables
            spend(210 + 0.00029 * tables.nbytes)

    def of(self, sets: Sets) -> Floats:
        """Return the minima of each set, with the shape (sets, parts, columns)."""
        if self._tables is None:
            return self._without_tables(unpack(sets, len(self._rows)))
        codes = sets.view(np.uint8).T
        if self._bits == 4:
            codes = np.stack((codes & 15, codes >> 4), axis=1).reshape(2 * len(codes), len(sets))
        codes = codes[: len(self._tables)]
        varied: list[int] = list(range(len(codes)))
        if len(codes) > 8:
            # In a long problem most groups are the same in every set: all done, or none.
            same = (codes == codes[:, :1]).all(axis=1)
            shared = self._tables[same.nonzero()[0], codes[same, 0]].min(axis=0, initial=np.inf)
            least = np.repeat(shared[None], len(sets), axis=0)
            varied = (~same).nonzero()[0].tolist()
        else:
            first = varied.pop()
            least = self._tables[first].take(codes[first], axis=0)
        for group in varied:
            np.minimum(least, self._tables[group].take(codes[group], axis=0), out=least)
        spend((110 if len(codes) > 8 else 40) + (len(varied) + 1) * (6 + 1.5e-4 * least.nbytes))
        return least

    def _without_tables(self, members: Bools) -> Floats:
        in_all = members.all(axis=0)
        least = np.repeat(self._rows[in_all].min(axis=0, initial=np.inf)[None], len(members), 0)
        for job in np.flatnonzero(members.any(axis=0) & ~in_all):
            holders = np.flatnonzero(members[:, job])
            least[holders] = np.minimum(least[holders], self._rows[job])
            spend(15 + 0.0015 * len(holders) * least[0].size)
        spend(100 + 0.0008 * int(in_all.sum()) * self._rows[0].size)
        return least
