"""A workbook that is open for change. The parts that nothing changes are written back byte for byte."""

from __future__ import annotations

import datetime
import functools
import html
import io
import itertools
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from .areas import Area
from .package import RELATIONSHIPS, Element, Package, append, find
from .sheet import MAIN, Cell, Sheet
from .styles import Styles

Value = str | float | bool | None

_SHARED_TEXT = re.compile(rb'\bt="s"[^>]*>\s*<(?:\w+:)?v>(\d+)<')
_PLAIN_VALUE = re.compile(r"(?:<v>|<[is]{2}><t[^>]*>)([^<&_]*)(?:</v>|</t></[is]{2}>)")
_TEXT_ITEM = re.compile(rb"(?s)<((?:\w+:)?)si\s*(?:/>|>.*?</\1si>)")


@dataclass
class NamedTable:
    sheet: str
    element: Element

    @property
    def area(self) -> Area:
        return Area.of(self.element.getAttribute("ref"))

    @property
    def data(self) -> Area:
        area, count = self.area, self.element.getAttribute
        top, bottom = area.top + int(count("headerRowCount") or 1), area.bottom - int(count("totalsRowCount") or 0)
        return area._replace(top=top, bottom=bottom)

    @functools.cached_property
    def columns(self) -> list[str]:
        return [unescaped(each.getAttribute("name")).lower() for each in find(self.element, "tableColumn")]


class Book:
    def __init__(self, data: bytes, path: Path) -> None:
        try:
            self.package = package = Package(data)
            (self.main,) = package.links("", "/officeDocument").values()
            self.root = package.edit(self.main)
        except (zipfile.BadZipFile, ValueError, KeyError):
            raise ValueError(f"{path} is damaged, has a password, or is no workbook. Write to a new file.") from None
        if self.root.namespaceURI != MAIN:
            raise ValueError(f'{path} is Strict Open XML or no workbook. Save it as a plain "Excel Workbook" first.')
        is_1904 = any(each.getAttribute("date1904") in ("1", "true") for each in find(self.root, "workbookPr"))
        self.epoch = datetime.datetime(1904, 1, 1) if is_1904 else datetime.datetime(1899, 12, 30)
        links = package.links(self.main, "/worksheet")
        listed = sorted(find(self.root, "sheet"), key=lambda each: "idden" in each.getAttribute("state"))
        ids = {each.getAttribute("name"): each.getAttributeNS(RELATIONSHIPS, "id") for each in listed}
        # The part of each sheet of cells, by its title, with hidden sheets last.
        self.parts = {title: links[link] for title, link in ids.items() if link in links}
        self._sheets: dict[str, Sheet] = {}
        if not self.linked("/styles"):
            package.add(self.main, "xl/styles.xml", "styles", Package(new_workbook("A")).parts["xl/styles.xml"])
        self.styles = Styles(package.edit(*self.linked("/styles")))

    def linked(self, kind: str, title: str | None = None) -> list[str]:
        """The parts of a kind that belong to the workbook, or to a sheet."""
        links = self.package.links(self.parts[title] if title else self.main, kind)
        return [part for part in links.values() if part in self.package.parts]

    def title_of(self, name: str) -> str | None:
        return next((each for each in self.parts if each.lower() == name.lower()), None)

    def sheet(self, title: str) -> Sheet:
        if title not in self._sheets:
            self._sheets[title] = Sheet(title, self.package.parts[self.parts[title]])
        return self._sheets[title]

    def with_formulas(self) -> list[Sheet]:
        """The sheets that may refer to others. The rest need not be parsed."""
        has_some = re.compile(rb"[</:](?:f|formula\d?)>").search
        titles = [
            each for each, part in self.parts.items() if each in self._sheets or has_some(self.package.parts[part])
        ]
        return list(map(self.sheet, titles))

    def add_sheet(self, title: str) -> str:
        (group,) = find(self.root, "sheets")
        others, taken = find(group, "sheet"), self.package.parts
        if any(each.getAttribute("name").lower() == title.lower() for each in others):
            raise ValueError(f"Sheet {title!r} is a chart, and cannot hold a table. Pass another name as sheet.")
        part = next(each for n in itertools.count(1) if (each := f"xl/worksheets/sheet{n}.xml") not in taken)
        number = max(int(each.getAttribute("sheetId")) for each in others) + 1
        blank = f'<worksheet xmlns="{MAIN}"><dimension ref="A1"/><sheetViews/><sheetData/></worksheet>'
        link = {"xmlns:r": RELATIONSHIPS, "r:id": self.package.add(self.main, part, "worksheet", blank.encode())}
        append(group, "sheet", name=title, sheetId=number, **link)
        self.parts[title] = part
        return title

    def named_tables(self) -> dict[str, NamedTable]:
        """By their names, in lower case."""
        found = [(title, self.package.edit(part)) for title in self.parts for part in self.linked("/table", title)]
        return {each.getAttribute("displayName").lower(): NamedTable(title, each) for title, each in found}

    def value(self, cell: Cell) -> Value:
        """A date is its number of days."""
        if not cell.stored:
            return None
        text = _text_in(cell.stored)
        if cell.kind in ("", "n", "b") and text:
            return text in ("1", "true") if cell.kind == "b" else float(text)
        if cell.kind == "d" and "-" in text:
            return (datetime.datetime.fromisoformat(text).replace(tzinfo=None) - self.epoch) / datetime.timedelta(1)
        return (_text_in(self._texts[int(text)].decode()) if cell.kind == "s" else text) or None

    @functools.cached_property
    def _texts(self) -> list[bytes]:
        parts = [self.package.parts[each] for each in self.linked("/sharedStrings")]
        return [item[0] for part in parts for item in _TEXT_ITEM.finditer(part)]

    def values_only(self) -> bytes:
        """The workbook as it now stands, with each formula's stored result in its place."""
        parts = {self.parts[title]: sheet.xml(with_formulas=False) for title, sheet in self._sheets.items()}
        main = re.sub(rb"(?s)<((?:\w+:)?definedNames)>.*</\1>", b"", self.root.toxml("UTF-8"))
        file = io.BytesIO()
        self.package.save(file, {**parts, self.main: main}, zipfile.ZIP_STORED)
        return file.getvalue()

    def save(self, file: BinaryIO) -> None:
        parts, old_texts = self.package.parts, set()
        for title, sheet in self._sheets.items():
            if sheet.is_changed:
                old_texts.update(_SHARED_TEXT.findall(parts[self.parts[title]]))
                parts[self.parts[title]] = sheet.xml()
        self._erase_unused(old_texts)
        # It lists the cells that have formulas, and a spreadsheet makes it anew.
        for link in self.package.links(self.main, "/calcChain"):
            self.package.remove(self.main, link)
        self.package.save(file, {}, zipfile.ZIP_DEFLATED)

    def _erase_unused(self, texts: set[bytes]) -> None:
        """Sheets share one list of texts. Those of the old rows must not travel on in the file, unseen."""
        parts = self.package.parts
        for name, xml in parts.items():
            if texts and b"sheetData" in xml:
                is_rewritten = any(
                    self.parts[title] == name and each.is_changed for title, each in self._sheets.items()
                )
                texts -= set(_SHARED_TEXT.findall(xml) if is_rewritten else re.findall(rb">\s*(\d+)\s*<", xml))
        count = itertools.count()

        def erased(item: re.Match[bytes]) -> bytes:
            return item.expand(rb"<\1si><\1t/></\1si>") if b"%d" % next(count) in texts else item[0]

        for part in self.linked("/sharedStrings") if texts else ():
            parts[part] = _TEXT_ITEM.sub(erased, parts[part])


def new_workbook(title: str) -> bytes:
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.title = title
    book.save(file)
    return file.getvalue()


def unescaped(text: str) -> str:
    return re.sub("_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), text)


def _text_in(xml: str) -> str:
    if plain := _PLAIN_VALUE.fullmatch(xml):
        return plain[1]
    # Japanese text comes with its reading, which is no part of the value.
    runs = re.findall(r"<(?:\w+:)?[vt](?:\s[^>]*)?>([^<]+)</", re.sub(r"(?s)<(?:\w+:)?rPh\b.*?rPh>", "", xml))
    return "".join(unescaped(html.unescape(run)) for run in runs)
