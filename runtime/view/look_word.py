"""The text of a Word file: a line for each paragraph, and for each row of a table."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from office_xml import attribute, tag_of

BODY = "word/document.xml"
MARGINS = re.compile(r"word/(header|footer|footnotes|endnotes|comments)\d*\.xml")
SIGNS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
#: Formatting, text that was deleted or moved away, and the second copy of a text box.
UNSEEN = {"pPr", "del", "moveFrom", "Fallback", "rt"}
NOTE_MARKS = {"footnote": "^", "footnoteReference": "^", "endnote": "^e", "endnoteReference": "^e"}


def lines(archive: zipfile.ZipFile) -> Iterator[str]:
    """The body, and then what stands around it, each part under its name."""
    yield from lines_of(archive, BODY)
    for member in sorted(archive.namelist()):
        if (part := MARGINS.fullmatch(member)) and (found := [*filter(None, lines_of(archive, member))]):
            yield f"[{part[1]}]"
            yield from found


def lines_of(archive: zipfile.ZipFile, member: str) -> Iterator[str]:
    depth, mark = 0, ""
    with archive.open(member) as file:
        for event, element in iterparse(file, ("start", "end")):
            tag = tag_of(element)
            if tag in ("footnote", "endnote") and event == "start":
                mark = note_mark(element)
            if tag not in ("p", "tr"):
                continue
            depth += 1 if event == "start" else -1
            if depth == 0:
                text = text_in(element).strip()
                yield from (f"{mark} {text}" if mark and text else text).split("\n")
                mark = ""
                element.clear()


def note_mark(element: Element) -> str:
    return f"[{NOTE_MARKS[tag_of(element)]}{attribute(element, 'id')}]"


def text_in(element: Element) -> str:
    tag = tag_of(element)
    if tag in UNSEEN:
        return ""
    if tag == "t":
        return element.text or ""
    if tag in NOTE_MARKS:
        return note_mark(element)
    inner = "".join(map(text_in, element))
    if tag == "tc":
        # A merged cell keeps the places of those that it covers, so that columns stay in line.
        spans = [attribute(part, "val") for group in element for part in group if tag_of(part) == "gridSpan"]
        return inner.strip().replace("\n", " ¶ ") + " | " * int(spans[0] if spans else 1)
    if tag == "tr":
        return inner.removesuffix(" | ") + "\n"
    if tag == "tbl":
        return f"({inner.strip()})\n"
    if tag == "txbxContent":
        return f"\n{inner}"
    return f"{inner}\n" if tag == "p" else SIGNS.get(tag, inner)
