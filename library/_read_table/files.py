"""Tells a file's format by what it holds, since names mislead."""

from __future__ import annotations

import importlib
import io
import re
import zipfile
import zlib
from pathlib import Path

import pandas as pd

from .delimited import text_grid
from .encoding import as_utf8
from .grid import Grid
from .messages import some_of, warn
from .options import Options
from .packages import require
from .records import json_grid
from .workbook import sheet_grid

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY&SY": "bz2", rb"\xfd7zXZ": "lzma"}
_ALWAYS_UNPACKED_MB, _MOST_GROWTH = 100, 100
_MARKUP = re.compile(rb"(?i)\s*<(\?xml|!doctype|html|table|meta|head)\b")


def unpacked(path: str) -> bytes:
    return unpack(Path(path).expanduser().read_bytes(), path)


def unpack(data: bytes, path: str) -> bytes:
    for signature, name in _COMPRESSIONS.items():
        if re.match(signature, data):
            try:
                with importlib.import_module(name).open(io.BytesIO(data)) as file:
                    content: bytes = file.read(_room_for(data) + 1)
            except Exception as error:  # Each of the three has errors of its own.
                raise ValueError(f"{path} is damaged or cut short: {error}") from None
            _check_size(len(content), data, path)
            data = content
            break
    try:
        return _only_file(data, path) if data.startswith(_ZIP) else data
    except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise ValueError(f"{path} is damaged, cut short or has a password: {error}") from None


def open_grid(data: bytes, path: str, options: Options) -> Grid:
    if data.startswith((_ZIP, _OLD_OFFICE)):
        return sheet_grid(data, path, options)
    if data.startswith(b"%PDF"):
        raise ValueError(f"{path} is a PDF, which read_table does not read.")
    if options.sheet is not None:
        warn(f"{path} has no sheets, so all of it was read.")
    text = as_utf8(data, options.encoding)
    if _MARKUP.match(text):
        raise ValueError(f"{path} holds HTML or XML. Save it as .xlsx or .csv, or use pandas.read_html or read_xml.")
    return json_grid(text, path) or text_grid(text, options)


def read_parquet(data: bytes) -> pd.DataFrame:
    """Its types are stored with it, so nothing is guessed."""
    parquet = require("pyarrow.parquet", "Parquet")
    stored = parquet.read_table(io.BytesIO(data))
    table = stored.to_pandas()
    for name, column in zip(stored.column_names, stored.columns):
        is_rounded = str(column.type).endswith("int64") and name in table and table[name].dtype.kind == "f"
        if is_rounded and table[name].abs().max() >= 2**53:
            table[name] = pd.array(column.to_pylist())
    has_labels = any(table.index.names) or table.index.dtype.kind not in "iu"
    table.attrs["date_order"] = {}
    return table.reset_index(drop=not has_labels)


def _only_file(data: bytes, path: str) -> bytes:
    """A workbook is a zip file too, and is left whole."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    _check_size(sum(member.file_size for member in archive.infolist()), data, path)
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return data
    names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/|(^|/)\.[^/]*$", name)]
    if len(names) != 1:
        raise ValueError(f"{path} holds {len(names)} files ({some_of(names)}). Unpack it, and pass the path of one.")
    return archive.read(names[0])


def _room_for(packed: bytes) -> int:
    return max(_ALWAYS_UNPACKED_MB * 10**6, _MOST_GROWTH * len(packed))


def _check_size(size: int, packed: bytes, path: str) -> None:
    if size > _room_for(packed):
        raise ValueError(
            f"{path} unpacks to over {_ALWAYS_UNPACKED_MB} MB and over {_MOST_GROWTH} times its size, which is the "
            "limit. If it is what you expect, unpack it yourself, or save it as plain CSV."
        )
