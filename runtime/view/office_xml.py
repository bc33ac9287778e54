"""The XML parts of an Office file, read as streams so that their size hardly matters."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse


def tag_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def attribute(element: Element, name: str) -> str:
    """Whatever its namespace is."""
    return next((value for key, value in element.items() if key.rpartition("}")[2] == name), "")


def elements(archive: zipfile.ZipFile, member: str, tag: str) -> Iterator[Element]:
    if member not in archive.NameToInfo:
        return
    with archive.open(member) as file:
        for _, element in iterparse(file):
            if tag_of(element) == tag:
                yield element
                element.clear()
