"""An xlsx file is a zip of XML parts. Those that are not edited are written back byte for byte."""

from __future__ import annotations

import io
import posixpath
import zipfile
from typing import Any, BinaryIO
from urllib.parse import unquote
from xml.dom import minidom

RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_NO_LINKS = b'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"/>'
_TYPES = "[Content_Types].xml"

Element = Any


class Package:
    def __init__(self, data: bytes) -> None:
        archive = zipfile.ZipFile(io.BytesIO(data))
        self.parts = {name: archive.read(name) for name in archive.namelist()}
        # minidom keeps namespace prefixes as they are, which Excel needs and ElementTree does not do.
        self._edited: dict[str, minidom.Document] = {}
        self._read: dict[str, bytes] = {}

    def edit(self, part: str) -> Element:
        if part not in self._edited:
            self._edited[part] = minidom.parseString(self.parts[part])
            self._read[part] = self._edited[part].toxml("UTF-8")
        return self._edited[part].documentElement

    def links(self, part: str, kind: str = "") -> dict[str, str]:
        """The parts that `part` refers to, by the id of each link."""
        links = [each for each in self._links(part) if each.getAttribute("Type").endswith(kind)]
        paths = (posixpath.join("/", posixpath.dirname(part), unquote(each.getAttribute("Target"))) for each in links)
        return {each.getAttribute("Id"): posixpath.normpath(path).lstrip("/") for each, path in zip(links, paths)}

    def add(self, owner: str, part: str, kind: str, content: bytes) -> str:
        """Gives the id of the owner's link to the new part."""
        taken = self.links(owner)
        link = next(each for number in range(1, len(taken) + 2) if (each := f"rId{number}") not in taken)
        self.parts[part] = content
        target = posixpath.relpath(f"/{part}", f"/{posixpath.dirname(owner)}")
        append(self.edit(_links_of(owner)), "Relationship", Id=link, Type=f"{RELATIONSHIPS}/{kind}", Target=target)
        media_type = f"application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"
        append(self.edit(_TYPES), "Override", PartName=f"/{part}", ContentType=media_type)
        return link

    def remove(self, owner: str, link: str) -> None:
        part, links, types = self.links(owner)[link], self.edit(_links_of(owner)), self.edit(_TYPES)
        gone = links.removeChild(next(each for each in find(links, "Relationship") if each.getAttribute("Id") == link))
        is_external = gone.getAttribute("Type").endswith("/hyperlink")
        for each in find(types, "Override"):
            if each.getAttribute("PartName") == f"/{part}":
                types.removeChild(each)
        for name in () if is_external else (part, _links_of(part)):
            self.parts.pop(name, None)
            self._edited.pop(name, None)

    def save(self, file: BinaryIO, instead: dict[str, bytes], compression: int) -> None:
        edited = {name: xml for name, each in self._edited.items() if (xml := each.toxml("UTF-8")) != self._read[name]}
        with zipfile.ZipFile(file, "w", compression) as archive:
            for name, content in {**self.parts, **edited, **instead}.items():
                # With no time of writing in it, the same table gives the same bytes.
                archive.writestr(zipfile.ZipInfo(name), content, compression)

    def _links(self, part: str) -> list[Element]:
        name = _links_of(part)
        return find(self._edited.get(name) or minidom.parseString(self.parts.get(name, _NO_LINKS)), "Relationship")


def find(element: Element, name: str) -> list[Element]:
    return list(element.getElementsByTagNameNS("*", name))


def append(parent: Element, tag: str, **attributes: object) -> Element:
    prefixed = f"{parent.prefix}:{tag}" if parent.prefix else tag
    child = parent.appendChild(parent.ownerDocument.createElementNS(parent.namespaceURI, prefixed))
    for key, value in attributes.items():
        child.setAttribute(key, str(value))
    return child


def text_of(element: Element) -> str:
    return "".join(getattr(node, "data", "") for node in element.childNodes)


def set_text(element: Element, text: str) -> None:
    element.childNodes[:] = []
    element.appendChild(element.ownerDocument.createTextNode(text))


def _links_of(part: str) -> str:
    return posixpath.join(posixpath.dirname(part), "_rels", f"{posixpath.basename(part)}.rels")
