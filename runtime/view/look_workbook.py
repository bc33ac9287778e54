"""A workbook's sheets, and what each holds besides its cells. No cell is read here."""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections import Counter
from typing import Any

from office_xml import attribute, elements

LARGEST_SEARCHED = 50_000_000
#: By the kind of a link from the sheet, or from its drawing.
LINKED = {"chart": "charts", "chartEx": "charts", "image": "pictures", "pivotTable": "pivot tables"}
LINKED |= {"table": "named tables"}
TAGGED = {
    b"f": "formulas",
    b"mergeCell": "merged ranges",
    b"conditionalFormatting": "conditional formats",
    b"dataValidation": "validations",
}
TAG = re.compile(rb"<(?:(?!xm:)\w+:)?(%s)[ >/]" % b"|".join(TAGGED))


def outline(path: str) -> dict[str, dict[str, Any]]:
    """By title. Empty for a workbook that is not xlsx."""
    if not zipfile.is_zipfile(path):
        return {}
    sheets = {}
    with zipfile.ZipFile(path) as archive:
        parts = links(archive, "xl/workbook.xml")
        for each in elements(archive, "xl/workbook.xml", "sheet"):
            name, (_, part) = each.get("name", ""), parts[attribute(each, "id")]
            is_hidden = each.get("state", "visible") != "visible"
            sheets[name] = {
                "name": name,
                "part": part,
                "isHidden": is_hidden,
                "holds": dict(sorted(holdings(archive, part).items())),
            }
    return sheets


def holdings(archive: zipfile.ZipFile, part: str) -> Counter[str]:
    own = list(links(archive, part).values())
    drawn = [each for kind, target in own if kind == "drawing" for each in links(archive, target).values()]
    found = Counter(LINKED[kind] for kind, _ in own + drawn if kind in LINKED)
    found.update("comments" for kind, target in own if kind == "comments" for _ in elements(archive, target, "comment"))
    if part in archive.NameToInfo and archive.getinfo(part).file_size <= LARGEST_SEARCHED:
        found.update(TAGGED[tag] for tag in TAG.findall(archive.read(part)))
    return found


def links(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the target of each, by its id."""
    folder, name = posixpath.split(part)
    return {
        each.get("Id", ""): (
            posixpath.basename(each.get("Type", "")),
            posixpath.normpath(posixpath.join("/", folder, each.get("Target", ""))).lstrip("/"),
        )
        for each in elements(archive, f"{folder}/_rels/{name}.rels", "Relationship")
    }
