# jarvis: starter 1
from __future__ import annotations

import datetime
import hashlib
import importlib
import importlib.util
import json
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

_TYPES: dict[type, str] = {str: "text", float: "number", int: "integer", bool: "boolean", datetime.date: "date"}
_LONGEST_ITEM = 200


def judge(
    name: str,
    items: Iterable[Any],
    question: str,
    *,
    choices: Iterable[Any] | None = None,
    fields: dict[str, type] | None = None,
) -> list[Any]:
    """Have a model answer for each item, where no rule can. Each is paid for once, and kept for the user to correct.

    Gives a list in the items' order: one of `choices`, a dict of `fields` (str, float, int, bool or date), or text.
    A number or date must stand in the item's text. It raises if an answer is unsure: do not catch that.
    The answers are in answers/NAME.csv beside this file. Without Jarvis, only those are given.
    """
    if isinstance(items, str) or isinstance(choices, str) or getattr(items, "ndim", 1) != 1:
        raise TypeError("Give the items and the choices as lists, or as one column.")
    if fields and (choices is not None or not set(fields.values()) <= set(_TYPES)):
        raise TypeError("Give either choices, or fields of the types str, float, int, bool and date.")
    texts = [item if type(item) is str else _text_of(item) for item in items]
    keys = {text: _key_of(text) for text in dict.fromkeys(texts)}
    options = None if choices is None else {str(choice): choice for choice in choices}
    types = fields or {"answer": str}
    distinct = {key: text for text, key in keys.items()}
    if importlib.util.find_spec("jarvis_judge"):
        spec = {"name": name, "question": question, "choices": options if options is None else list(options)}
        kinds = {field: _TYPES[kind] for field, kind in fields.items()} if fields else None
        rows = importlib.import_module("jarvis_judge").ask(spec | {"fields": kinds, "items": list(distinct.items())})
    else:
        rows = _from_file(name, list(distinct), list(types))
    answers = {key: dict(zip(types, map(_typed, row, types.values()))) for key, row in zip(distinct, rows)}
    if fields:
        return [dict(answers[keys[text]]) for text in texts]
    plain = {key: _chosen(each["answer"], options) for key, each in answers.items()}
    return [plain[keys[text]] for text in texts]


def _text_of(item: Any) -> str:
    if isinstance(item, (dict, list, tuple)):
        return json.dumps(item, ensure_ascii=False, default=str)
    return "" if str(item) in ("None", "nan", "<NA>", "NaT") else str(item)


def _key_of(text: str) -> str:
    """How the file names an item."""
    line = " ".join(unicodedata.normalize("NFC", text).split()) or "(blank)"
    digest = hashlib.sha256(line.encode(errors="replace")).hexdigest()[:12]
    return line if len(line) <= _LONGEST_ITEM else f"{line[:80]}... #{digest}"


def _typed(value: Any, kind: type) -> Any:
    if kind is datetime.date:
        return datetime.date.fromisoformat(value)
    return {"true": True, "yes": True, "false": False, "no": False}[str(value).lower()] if kind is bool else kind(value)


def _chosen(answer: str, options: dict[str, Any] | None) -> Any:
    if options is None:
        return answer
    for label in [answer] if answer in options else options:
        if label.lower() == answer.lower():
            return options[label]
    raise ValueError(f"The answer {answer!r} is not one of the choices.")


def _from_file(name: str, keys: list[str], columns: list[str]) -> list[list[str]]:
    path = Path(__file__).with_name("answers") / f"{name}.csv"
    known = {}
    for row in _rows_of(path, ["item", *columns]) if path.exists() else ():
        # An apostrophe keeps a spreadsheet from changing a cell.
        item, *cells = (" ".join(cell.split()) for cell in row)
        if all(cells):
            known[item] = known[item.removeprefix("'")] = [cell.removeprefix("'") for cell in cells]
    if missing := [key for key in keys if key not in known]:
        raise LookupError(f"{path} has no answer for {missing[0]!r}. Add a row for it, or run this under Jarvis.")
    return [known[key] for key in keys]


def _rows_of(path: Path, columns: list[str]) -> Any:
    from library.read_table import read_table

    table = read_table(str(path), table=0, totals=True, missing=[], text=columns, quotes=True)
    return table[columns].fillna("").values
