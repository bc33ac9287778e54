"""Values as JSON that gives them back with their types, and that holds no secret and no path of one run."""

from __future__ import annotations

import base64
import datetime
import decimal
import json
import math
import pathlib
import pickle
import uuid
from typing import Any

TAG = "$"
FROM_TEXT: dict[str, Any] = {
    "datetime": datetime.datetime.fromisoformat,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "Decimal": decimal.Decimal,
    "UUID": uuid.UUID,
    "PosixPath": pathlib.Path,
    "float": float,
}
FROM_TEXT_TYPES = (datetime.datetime, datetime.date, datetime.time, decimal.Decimal, uuid.UUID, pathlib.PosixPath)
COLLECTIONS: dict[str, Any] = {"tuple": tuple, "set": set, "frozenset": frozenset}


class Records:
    """`stand_ins` are the texts that are stored only by their names, such as secrets."""

    def __init__(self, stand_ins: dict[str, str]) -> None:
        longest_first = sorted(stand_ins.items(), key=lambda item: -len(item[1]))
        self.stand_ins = [(f"⟦{name}⟧", text) for name, text in longest_first if text]

    def hide(self, text: str) -> str:
        for name, hidden in self.stand_ins:
            text = text.replace(hidden, name)
        return text

    def show(self, text: str) -> str:
        for name, hidden in self.stand_ins if "⟦" in text else []:
            text = text.replace(name, hidden)
        return text

    def hide_in(self, data: bytes) -> bytes:
        return self.hide(data.decode(errors="surrogateescape")).encode(errors="surrogateescape")

    def show_in(self, data: bytes) -> bytes:
        return self.show(data.decode(errors="surrogateescape")).encode(errors="surrogateescape")

    def encode(self, value: Any) -> Any:
        kind = type(value)
        if kind is str:
            return self.hide(value)
        if value is None or kind is bool or (kind is int and abs(value) < 2**53):
            return value
        if kind is float and math.isfinite(value):
            return value
        if kind is list:
            return [self.encode(item) for item in value]
        if kind is dict and all(type(key) is str for key in value) and TAG not in value:
            return {self.hide(key): self.encode(item) for key, item in value.items()}
        return dict(zip((TAG, "value"), self.tagged(value)))

    def tagged(self, value: Any) -> tuple[str, Any]:
        kind, name = type(value), type(value).__name__
        if kind in (float, int) or (kind in FROM_TEXT_TYPES and getattr(value, "tzinfo", None) is None):
            return name, self.hide(str(value))
        if kind in COLLECTIONS.values():
            items = [self.encode(item) for item in value]
            return name, items if kind is tuple else sorted(items, key=json.dumps)
        if kind is dict:
            return name, [self.encode(list(pair)) for pair in value.items()]
        if kind in (bytes, memoryview):
            return "bytes", base64.b64encode(self.hide_in(bytes(value))).decode()
        if kind.__module__ == "numpy" and value.ndim == 0 and value.dtype.kind in "biuf":
            return "numpy", [str(value.dtype), self.encode(value.item())]
        if name == "DataFrame" and kind.__module__.startswith("pandas"):
            return "table", self.table(value)
        try:
            data = pickle.dumps(value, protocol=4)
        except Exception:
            raise TypeError(f"A {name} cannot be recorded. Use plain values or a DataFrame.") from None
        if self.hide_in(data) != data:
            raise TypeError(f"A {name} holds a secret, and cannot be recorded. Use plain values or a DataFrame.")
        return "pickle", base64.b64encode(data).decode()

    def table(self, frame: Any) -> dict[str, Any]:
        """Not as a pickle, which the next pandas may be unable to read."""

        def column(cells: Any) -> dict[str, Any]:
            plain = cells.astype(str) if cells.dtype.kind in "Mm" else cells
            values = (
                plain.tolist() if cells.dtype == object else plain.astype(object).where(cells.notna(), None).tolist()
            )
            return {"name": self.encode(cells.name), "type": str(cells.dtype), "cells": self.encode(values)}

        levels = [frame.index.get_level_values(number).to_series() for number in range(frame.index.nlevels)]
        columns = [frame.iloc[:, number] for number in range(frame.shape[1])]
        return {"index": list(map(column, levels)), "columns": list(map(column, columns))}

    def decode(self, value: Any) -> Any:
        if isinstance(value, str):
            return self.show(value)
        if isinstance(value, list):
            return [self.decode(item) for item in value]
        if not isinstance(value, dict):
            return value
        if TAG not in value:
            return {self.show(key): self.decode(item) for key, item in value.items()}
        name, inner = value[TAG], self.decode(value["value"])
        if name in ("bytes", "pickle"):
            data = base64.b64decode(inner)
            return self.show_in(data) if name == "bytes" else pickle.loads(data)
        return {**FROM_TEXT, **COLLECTIONS, "int": int, "dict": dict, "numpy": number_from, "table": table_from}[name](
            inner
        )


def number_from(parts: list[Any]) -> Any:
    import numpy

    return numpy.dtype(parts[0]).type(parts[1])


def table_from(parts: dict[str, list[dict[str, Any]]]) -> Any:
    import pandas as pd

    def column(each: dict[str, Any]) -> Any:
        return pd.Series(each["cells"], name=each["name"], dtype=object).astype(each["type"])

    levels, columns = list(map(column, parts["index"])), list(map(column, parts["columns"]))
    frame = pd.DataFrame(dict(enumerate(columns)), index=range(len(levels[0])))
    frame.columns = pd.Index([each["name"] for each in parts["columns"]])
    frame.index = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else pd.Index(levels[0])
    return frame
