"""What becomes of a sheet that is replaced, and of what depends on it."""

from __future__ import annotations

import html
import itertools
import re
from dataclasses import dataclass, field

import pandas as pd

from .cells import extent
from .package import Package, find

_FORMULA = re.compile(rb"<(?:\w+:)?f\b[^>]*>([^<]+)")
_SHARED_TEXT = re.compile(rb'\bt="s"[^>]*>\s*<(?:\w+:)?v>(\d+)<')
_LOSSES = {"comments": "comments", "threadedComment": "comments", "pivotTable": "pivot tables", "table": "named tables"}


@dataclass
class Remains:
    """XML that goes before and after the new cells, and the names of what could not be kept."""

    properties: str = ""
    ending: str = ""
    lost: list[str] = field(default_factory=list)


def clear_sheet(package: Package, main: str, part: str, table: pd.DataFrame) -> Remains:
    """Charts and pictures stay on the sheet, as does a named table that has the same columns."""
    xml, kinds = package.parts[part], package.kinds(part)
    lost, drawings, tables = set(), "", ""
    for link, target in package.links(part).items():
        if kinds[link] == "drawing":
            drawings = f'<drawing r:id="{link}"/>'
        elif kinds[link] == "table" and _resize(package, target, table):
            tables = f'<tableParts count="1"><tablePart r:id="{link}"/></tableParts>'
        elif kinds[link] not in ("printerSettings", "hyperlink", "image"):
            lost.add(_LOSSES.get(kinds[link], "notes and controls"))
            package.remove(part, link)
    if _FORMULA.search(xml):
        lost.add("formulas")
        # It lists the cells that have formulas, and a spreadsheet makes it anew.
        for link in package.links(main, "/calcChain"):
            package.remove(main, link)
    _erase_texts(package, main, part)
    # Macros know a sheet by this name.
    code_name = re.search(rb'<(?:\w+:)?sheetPr\b[^>]*( codeName="[^"]*")', xml)
    return Remains(f"<sheetPr{code_name[1].decode()}/>" if code_name else "", drawings + tables, sorted(lost))


def readers_of(package: Package, main: str, parts: dict[str, str], title: str) -> list[str]:
    """The formulas and pivot tables that draw on a sheet: by its title, a defined name or a named table."""
    sheet = rf"(?<![\w.]){re.escape(title.replace(chr(39), chr(39) * 2))}'?[!:]"
    defined = [
        each for each in find(package.edit(main), "definedName") if re.search(sheet, html.unescape(each.toxml()))
    ]
    names = [each.getAttribute("name") for each in defined]
    names += [package.edit(each).getAttribute("displayName") for each in package.links(parts[title], "/table").values()]
    mention = re.compile("|".join([sheet, r"INDIRECT\(", *(rf"\b{re.escape(name)}\b" for name in names)]), re.I)

    readers = [
        f"formulas in {other!r}"
        for other, part in parts.items()
        if other != title and mention.search(html.unescape(b"\n".join(_FORMULA.findall(package.parts[part])).decode()))
    ]
    caches = [package.parts[each] for each in package.links(main, "/pivotCacheDefinition").values()]
    sources = re.findall(r"worksheetSource [^>]*", b"".join(caches).decode())
    is_pivoted = any(f'"{name}"' in html.unescape(source) for source in sources for name in [title, *names])
    return readers + ["a pivot table"] * is_pivoted


def _resize(package: Package, part: str, table: pd.DataFrame) -> bool:
    named = package.edit(part)
    has_same_columns = [each.getAttribute("name") for each in find(named, "tableColumn")] == list(table.columns)
    is_plain = named.getAttribute("totalsRowCount") in ("", "0") and not find(named, "calculatedColumnFormula")
    if not (has_same_columns and is_plain and named.getAttribute("ref").startswith("A1:")):
        return False
    for each in [*find(named, "filterColumn"), *find(named, "sortState")]:
        each.parentNode.removeChild(each)
    for each in [named, *find(named, "autoFilter")]:
        each.setAttribute("ref", extent(max(len(table), 1), table.shape[1]))
    return True


def _erase_texts(package: Package, main: str, part: str) -> None:
    """Sheets share one list of texts. The old sheet's own must not travel on in the file, unseen."""
    own = set(_SHARED_TEXT.findall(package.parts[part]))
    for other, xml in package.parts.items():
        if own and other != part and b"sheetData" in xml:
            own -= set(re.findall(rb">\s*(\d+)\s*<", xml))
    for strings in package.links(main, "/sharedStrings").values() if own else ():
        package.parts[strings] = _emptied(package.parts[strings], set(map(int, own)))


def _emptied(strings: bytes, places: set[int]) -> bytes:
    count = itertools.count()
    item = re.compile(rb"(?s)<((?:\w+:)?)si\s*(?:/>|>.*?</\1si>)")
    return item.sub(lambda found: found.expand(rb"<\1si><\1t/></\1si>") if next(count) in places else found[0], strings)
