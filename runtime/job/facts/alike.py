"""Reads a small file quickly where it is plainly like one that read_table has read, as most in a full folder are."""

from __future__ import annotations

import csv
import re
from typing import Any

LARGEST = 64 * 1024
#: For each kind of column: the cells that leave no doubt, and their type.
PLAIN = {
    "i": (re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?"), "float64"),
    "M": (re.compile(r"\d{4}-\d\d-\d\d"), "M8[us]"),
    "O": (re.compile(r"(?i)(?!.*(total|sum)|(n/?a|null|none|nan)$)(?=.*[^\W\d])\w(.*\S)?"), "O"),
}


def read_like(path: str, model: Any) -> Any:
    """None unless it has the columns of the DataFrame `model`, with a plain value in each cell."""
    import numpy as np
    import pandas as pd

    with open(path, "rb") as file:
        data = file.read(LARGEST)
    try:
        header, *rows = csv.reader(data.decode().splitlines(), strict=True)
        if len(data) == LARGEST or header != list(model.columns) or {len(row) for row in rows} != {len(header)}:
            return None
        columns = {}
        for name, kind, cells in zip(header, model.dtypes, zip(*rows)):
            form, dtype = PLAIN[kind.kind.replace("f", "i")]
            if name in cells or not all(map(form.fullmatch, set(cells))):
                return None
            values = np.array(cells, dtype)
            columns[name] = values.astype("int64") if dtype == "float64" and not (values % 1).any() else values
    except (ValueError, KeyError, csv.Error):
        return None
    return pd.DataFrame(columns, copy=False)
