"""JSON and JSON Lines, as a grid."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from .cells import as_cell
from .grid import RowGrid
from .messages import warn

_OPENING = re.compile(rb'\s*(\{\s*["}]|\[\s*[{\[\]"\d-])')


def json_grid(data: bytes, path: str) -> RowGrid | None:
    """None for text that is not JSON."""
    is_named_so = re.search(r"(?i)\.(nd)?jsonl?(\.\w+)?$", str(path)) and re.match(rb"\s*[\[{]", data)
    if not (is_named_so or _OPENING.match(data)):
        return None
    try:
        documents = list(_documents(data.decode()))
    except json.JSONDecodeError as error:
        if is_named_so or re.match(rb'[\s\[]*\{\s*"[^"]*"\s*:', data):
            raise ValueError(f"Line {error.lineno} of {path} is not valid JSON: {error.msg}. Mend it there.") from None
        return None
    items = _items(documents[0]) if len(documents) == 1 else documents
    if items and all(isinstance(item, list) for item in items):
        return RowGrid([[_cell(value) for value in item] for item in items])
    records = [dict(_flat(item)) if isinstance(item, dict) else {"value": item} for item in items]
    names = list(dict.fromkeys(name for record in records for name in record))
    rows = [[_cell(record.get(name)) for name in names] for record in records]
    return RowGrid([[as_cell(name) for name in names], *rows], is_headed=True)


def _documents(text: str) -> Iterator[Any]:
    decoder, content, position = json.JSONDecoder(), re.compile(r"\S"), 0
    while found := content.search(text, position):
        document, position = decoder.raw_decode(text, found.start())
        yield document


def _items(document: Any) -> list[Any]:
    """The rows of a document, in the layouts that APIs and pandas write."""
    if not isinstance(document, dict):
        return document if isinstance(document, list) else [document]
    names, rows = document.get("columns"), document.get("data")
    if isinstance(names, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows):
        return [dict(zip(map(str, names), row)) for row in rows]
    lists = dict(_lists_of_records(document))
    if lists:
        key = max(lists, key=lambda each: len(lists[each]))
        if len(document) > 1 or len(lists) > 1:
            warn(f"Read the records under {key!r}, and left out the rest of {list(document)[:10]}.")
        return lists[key]
    values = list(document.values())
    if values and all(isinstance(value, list) and len(value) == len(values[0]) for value in values):
        return [dict(zip(document, row)) for row in zip(*values)]
    if values and all(isinstance(value, dict) for value in values):
        if all(label.isdigit() for value in values for label in value):
            labels = dict.fromkeys(label for value in values for label in value)
            return [{name: column.get(label) for name, column in document.items()} for label in labels]
        return [{"index": key, **record} for key, record in document.items()]
    return [document]


def _lists_of_records(document: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    for key, value in _flat(document):
        if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            yield key, value


def _flat(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict) and value:
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _cell(value: object) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, (list, dict)) else as_cell(value)
