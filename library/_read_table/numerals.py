"""Numbers as people write them. A column is judged by the few shapes that its cells have, such as 9.999,99."""

from __future__ import annotations

import re

import numpy as np

from .cells import GAP, SURE_POINT
from .grid import Array

# From here on, a float cannot hold every whole number.
EXACT_LIMIT = 2**53

_INDIAN = r"|[1-9][0-9]?(?:,[0-9][0-9])+,[0-9]{3}(?!,)"
_NUMBERS = {
    mark: re.compile(
        rf"[-+−]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}'’\s][0-9]{{3}})+{_INDIAN if mark == '.' else ''})"
        rf"(?:[{mark}{SURE_POINT}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?|[-+]?[iI]nf"
    )
    for mark, other in (".,", ",.")
}
_ID = re.compile(r"0\d|\+\d{7}|\d{19,}$")
_TO_SHAPE = str.maketrans("012345678\x01", "9999999990")
_SECTION_NAME = re.compile(
    r"(?i)(?<![a-z])(sections?|sec|chapters?|clauses?|paragraphs?|para|versions?|ver|release|outline|wbs|article"
    r"|abschnitt|kapitel|chapitre|sección|capítulo)(?![a-z])|§"
)
_AMOUNT_NAME = re.compile(r"(?i)price|cost|amount|total|fee|rate|value|sum|pay|balance|weight|preis|betrag|prix|[$€£]")


def is_number(cell: str) -> bool:
    return any(number.fullmatch(_signed(cell)) for number in _NUMBERS.values())


def is_id(cell: str) -> bool:
    return bool(_ID.match(cell))


def decimal_marks(cells: list[str]) -> set[str]:
    """The decimal marks under which every cell is a number."""
    if not all(map(is_number, cells[:3])):
        return set()
    shapes = _shapes(cells)
    if any(map(is_id, shapes)):
        return set()
    return {mark for mark, number in _NUMBERS.items() if all(number.fullmatch(_signed(each)) for each in shapes)}


def to_numbers(cells: list[str], mark: str) -> Array:
    """Integers if all are written as such, and otherwise floats."""
    if not cells:
        return np.array([], dtype=float)
    text = GAP.join(cells)
    if "(" in text or f"-{GAP}" in text or text.endswith("-"):
        text = GAP.join(map(_signed, cells))
    for grouping in ("," if mark == "." else ".", "'", "’", " "):
        text = text.replace(grouping, "")
    text = text.replace(",", ".").replace(SURE_POINT, ".").replace("−", "-")
    plain = (text if text.isascii() and "\t" not in text and "\n" not in text else "".join(text.split())).split(GAP)
    if not any(sign in text for sign in ".eEn") and max(map(len, plain)) <= 18 + ("-" in text):
        try:
            return np.array(list(map(int, plain)), dtype=np.int64)
        except OverflowError:
            pass
    return np.fromiter(map(float, plain), dtype=float, count=len(plain))


def number_or_nan(cell: str, mark: str) -> float:
    if cell.replace(mark, "", 1).isdecimal():
        return float(cell.replace(",", "."))
    return float(to_numbers([cell], mark)[0]) if _NUMBERS[mark].fullmatch(_signed(cell)) else float("nan")


def is_named_as_sections(name: str) -> bool:
    return bool(_SECTION_NAME.search(name)) and not _AMOUNT_NAME.search(name)


def may_be_sections(cells: list[str], name: str) -> bool:
    """Sections count 1.1, 1.2 … 1.10, and never 1.05. Amounts may be written 2.5 or 2.50 alike."""
    text = GAP.join(cells) + GAP
    if "." not in text or _AMOUNT_NAME.search(name):
        return False
    return is_named_as_sections(name) or not re.search(r"\.0\d|\.\d{3}|-", text)


def _shapes(cells: list[str]) -> set[str]:
    """Each digit becomes 9, except a leading zero."""
    text = GAP + GAP.join(cells)
    for start in (GAP, "-", "−", "+", "("):
        text = text.replace(f"{start}0", f"{start}\x01") if start in text else text
    return set(text[1:].translate(_TO_SHAPE).split(GAP)) if cells else set()


def _signed(cell: str) -> str:
    """Accounts write -5 as (5) or 5-."""
    if cell.startswith("(") and cell.endswith(")"):
        return f"-{cell[1:-1]}"
    return f"-{cell[:-1]}" if cell.endswith("-") else cell
