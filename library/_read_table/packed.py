"""Short text is parsed as bytes of a fixed width, so that only its distinct values ever become Python strings."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .cells import GAP
from .grid import SAMPLE_ROWS, Array

# Packing costs memory, so a row gets only this much of it.
_BYTES_A_ROW = 72
_ROOM_TO_GROW = 4
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def packed_types(samples: dict[int, list[str]]) -> dict[int, str]:
    """The NumPy type of each column that is worth packing. Those with the most distinct values gain most."""
    types, room = {}, _BYTES_A_ROW
    for place, cells in sorted(samples.items(), key=lambda each: -len(set(each[1]))):
        width = (max((len(cell.encode()) for cell in cells), default=0) + _ROOM_TO_GROW) // 8 * 8 + 8
        if width <= room:
            types[place], room = f"S{width}", room - width
    return types


def is_cut(cells: Array) -> bool:
    """A cell that fills its width may have been longer."""
    return bool(_as_bytes(cells)[:, -1].any())


def unpack(cells: Array) -> tuple[Array, str]:
    """Each row's code, and the values that the codes point to, each between two gaps."""
    codes = np.arange(len(cells), dtype=np.int32)
    if len(set(cells[:SAMPLE_ROWS].tolist())) < SAMPLE_ROWS - 1:
        words, keys = _as_bytes(cells).view(np.uint64), np.zeros(len(cells), dtype=np.uint64)
        for word in words.T:
            keys = (keys ^ (keys >> np.uint64(29)) ^ word) * _MIXER
        shared, distinct = pd.factorize(keys, size_hint=SAMPLE_ROWS)
        examples = np.empty(len(distinct), dtype=np.int32)
        examples[shared] = codes
        # Two values could share a key. Then each row keeps its own.
        if all((word[examples][shared] == word).all() for word in words.T):
            codes, cells = shared.astype(np.int32), cells[examples]
    characters = _as_bytes(cells)
    is_kept = characters != 0
    is_kept[:, -1] = True
    return codes, GAP + characters[is_kept].tobytes().decode()


def _as_bytes(cells: Array) -> Array:
    return np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
