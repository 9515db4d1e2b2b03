"""Setups as the table that `shop.setup_time` reads, in memory linear in their number."""

from typing import NamedTuple

import numpy as np

_MOST_BLANKS = 8  # per setup, in a dense table
_SMALL = 1 << 15  # words: a table this short is dense however empty it is


class SetupTables(NamedTuple):
    dense: bool
    table: np.ndarray
    option_from: np.ndarray
    option_to: np.ndarray
    machine_from: np.ndarray


def setup_tables(
    setups: np.ndarray, machine: np.ndarray, family: np.ndarray, first_family: np.ndarray
) -> SetupTables:
    """From sorted [S, 4] setups, each option's machine and family, and each machine's first family.

    Each pair of a machine and a family that setups start from has a row, and each that they lead to has a
    column. Row 0 and column 0 stand for all other families, and hold no setup.
    """
    base = int(max(setups[:, 1:3].max(initial=0), family.max(), first_family.max())) + 2

    def pair(machine: np.ndarray, family: np.ndarray) -> np.ndarray:
        return machine.astype(np.int64) * base + family + 1

    sources, row = np.unique(pair(setups[:, 0], setups[:, 1]), return_inverse=True)
    targets, target = np.unique(pair(setups[:, 0], setups[:, 2]), return_inverse=True)
    columns = np.arange(len(targets)) - np.searchsorted(targets // base, targets // base) + 1
    widths = np.bincount(targets // base, minlength=len(first_family)) + 1

    lengths = np.append(widths.max(), widths[sources // base])
    dense = lengths.sum() <= max(_MOST_BLANKS * len(setups), _SMALL)
    if not dense:
        counts = np.bincount(row)
        lengths = np.append(1, 1 + 2 * counts)
    starts = np.cumsum(lengths)[:-1]
    table = np.zeros(lengths.sum(), np.int64)
    if dense:
        table[starts[row] + columns[target]] = setups[:, 3]
    else:
        entry = starts[row] + 1 + 2 * (np.arange(len(row)) - np.searchsorted(row, row))
        table[starts], table[entry], table[entry + 1] = counts, columns[target], setups[:, 3]
    return SetupTables(
        bool(dense),
        table,
        _look_up(sources, starts, pair(machine, family)),
        _look_up(targets, columns, pair(machine, family)),
        _look_up(sources, starts, pair(np.arange(len(first_family)), first_family)),
    )


def _look_up(keys: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The value of each wanted key among the sorted `keys`, or 0."""
    index = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, -1)[index] == wanted, np.append(values, 0)[index], 0)
