"""Which columns and labels a job depends on: those that its code or its arguments name."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable, Iterator
from typing import Any


class Names:
    def __init__(self, sources: list[str], arguments: dict[str, Any]) -> None:
        found = [*(text for source in sources for text in strings_in(source)), *texts_in(arguments)]
        self.exact = set(found)
        self.text = "\n".join(found).casefold()
        self.whole = {plain(text) for text in found}

    def __contains__(self, name: str) -> bool:
        """As a whole string, however it is spaced or cased, or as words within one."""
        wanted = name.strip().casefold()
        if not plain(name):
            return bool(wanted) and wanted in self.text.split("\n")
        # A field inside a record is named by its own key.
        if plain(name) in self.whole or ("." in name and name.rpartition(".")[2] in self.exact):
            return True
        return wanted in self.text and re.search(rf"(?<![\w%]){re.escape(wanted)}(?!\w)", self.text) is not None

    def among(self, columns: Iterable[str]) -> list[str]:
        """If no column is named, all count."""
        names = list(columns)
        return [name for name in names if name in self] or names


def strings_in(source: str) -> Iterator[str]:
    """Strings and attributes. A docstring only talks about the work."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        if isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in docstrings:
            yield node.value


def texts_in(value: Any, is_top: bool = True) -> Iterator[str]:
    if isinstance(value, dict):
        yield from () if is_top else value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from texts_in(item, False)
    elif isinstance(value, str):
        yield value


def plain(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.casefold()).strip()
