"""Comments, charts and pictures are attached to cells, and move with them."""

from __future__ import annotations

import re

from .areas import Area, address
from .book import Book
from .move import Move
from .package import find, set_text, text_of


def move_comments(book: Book, move: Move) -> list[str]:
    """A comment on a cell whose data is replaced would mislead. Gives those cells, and takes their comments away."""
    lost, package = set(), book.package
    for part in book.linked("/comments", move.title) + book.linked("/threadedComment", move.title):
        for each in find(package.edit(part), "comment") + find(package.edit(part), "threadedComment"):
            old = Area.of(each.getAttribute("ref"))
            if row := move.cell(old.top, old.left):
                each.setAttribute("ref", address(row, old.left))
            else:
                lost.add(old)
                each.parentNode.removeChild(each)

    def box(found: re.Match[bytes]) -> bytes:
        place = re.search(rb"(?s)(:Row>)\s*(\d+)(\s*<.*?:Column>\s*(\d+))", found[0])
        if not place:
            return found[0]
        row = move.cell(int(place[2]) + 1, int(place[4]) + 1)
        return found[0].replace(place[0], b"%s%d%s" % (place[1], row - 1, place[3])) if row else b""

    # The boxes that show them are in a format that is not always well-formed XML.
    for part in book.linked("/vmlDrawing", move.title):
        package.parts[part] = re.sub(rb"(?s)<(\w+:shape)\b.*?</\1>", box, package.parts[part])
    return list(map(str, sorted(lost)))


def move_drawings(book: Book, move: Move) -> None:
    for part in book.linked("/drawing", move.title):
        for start in find(book.package.edit(part), "from"):
            rows, columns = (find(start.parentNode, name) for name in ("row", "col"))
            top, left = int(text_of(rows[0])) + 1, int(text_of(columns[0])) + 1
            for each in rows if top > move.old.bottom else ():
                set_text(each, str(int(text_of(each)) + (move.cell(top, left) or top) - top))


def drawn_corners(book: Book, title: str) -> list[tuple[int, int]]:
    """The row and column at which each chart and picture starts."""
    starts = [each for part in book.linked("/drawing", title) for each in find(book.package.edit(part), "from")]
    return [(int(text_of(*find(each, "row"))) + 1, int(text_of(*find(each, "col"))) + 1) for each in starts]
