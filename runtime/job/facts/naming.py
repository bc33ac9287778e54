"""Which columns and labels a job depends on: those that its code or its arguments name."""

from __future__ import annotations

import ast
import functools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any

CASE_CHANGES = {"lower", "upper", "casefold", "title", "capitalize", "to_lowercase", "to_uppercase"}


class Names:
    def __init__(self, sources: list[str], arguments: dict[str, Any]) -> None:
        nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
        found = [*strings_in(nodes), *texts_in(arguments)]
        self.exact = set(found)
        self.text = "\n".join(found).casefold()
        self.whole = {plain(text) for text in found}
        #: The spellings that a cell may be compared with, and what is left of each as a skeleton.
        self.spelt = {piece for text in [*spellings_in(nodes), *texts_in(arguments)] for piece in pieces_of(text)}
        self.skeletons = {skeleton(text): text for text in sorted(self.spelt) if skeleton(text)}
        #: The columns whose case it evens out, and those that it trims.
        self.caseless = subjects_of(nodes, CASE_CHANGES)
        self.trimmed = subjects_of(nodes, {"strip", "strip_chars"})
        self.changes_case = bool(CASE_CHANGES & self.exact)
        #: What it asks for in a way that raises no error if it is not there.
        self.optional = set(optional_in(nodes))
        self.counts_rows = bool({"shape", "size", "height"} & self.exact) or any(
            isinstance(node, ast.Name) and node.id == "len" for node in nodes
        )
        self.known: dict[str, bool] = {}

    def __contains__(self, name: str) -> bool:
        if name not in self.known:
            self.known[name] = self.finds(name)
        return self.known[name]

    def finds(self, name: str) -> bool:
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


def strings_in(nodes: list[ast.AST]) -> Iterator[str]:
    """Strings and attributes. A docstring only talks about the work."""
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        if isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in docstrings:
            yield node.value


def spellings_in(nodes: list[ast.AST]) -> Iterator[str]:
    """Without the strings that only name a part of the result, such as "food" in {"food": total}."""
    captions: list[ast.AST | None] = []
    for node in nodes:
        if isinstance(node, ast.Dict):
            captions += [key for key, value in zip(node.keys, node.values) if not is_literal(value)]
        elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
            captions.append(node.slice)
    apart = set(map(id, captions))
    return strings_in([node for node in nodes if id(node) not in apart and not isinstance(node, ast.Attribute)])


def is_literal(node: ast.AST) -> bool:
    return not any(isinstance(each, ast.Name) for each in ast.walk(node))


def pieces_of(text: str) -> list[str]:
    """A query quotes its labels, and a pattern has bars between them."""
    return [text, *text.split("|"), *(each[1] for each in re.findall(r"""(['"])(.+?)\1""", text))]


def subjects_of(nodes: list[ast.AST], methods: set[str]) -> set[str]:
    """The names in whatever one of these methods is called on. In SQL, such a function's argument."""
    subjects: list[str] = []
    for node in nodes:
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            ignores_case = "lower" in methods and any(each.arg == "case" for each in node.keywords)
            if node.func.attr in methods or ignores_case:
                subjects += strings_in(list(ast.walk(node.func.value)))
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            subjects += [name for call, name in re.findall(r"(\w+)\(\W?(\w+)", node.value) if call.lower() in methods]
    return set(map(plain, subjects))


def optional_in(nodes: list[ast.AST]) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr == "get":
            yield from strings_in(list(node.args[:1]))
        elif isinstance(node, ast.Compare) and isinstance(node.ops[0], (ast.In, ast.NotIn)):
            yield from strings_in([node.left])


def texts_in(value: Any, is_top: bool = True) -> Iterator[str]:
    if isinstance(value, dict):
        yield from () if is_top else value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from texts_in(item, False)
    elif isinstance(value, str):
        yield value


@functools.lru_cache(maxsize=4096)
def plain(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.casefold()).strip()


@functools.lru_cache(maxsize=4096)
def skeleton(label: str) -> str:
    """The same for labels that differ only by case, spacing, punctuation, accents or the width of their letters."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", label).casefold())
