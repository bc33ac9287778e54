"""A workbook's styles, and the number formats that must be added to them."""

from __future__ import annotations

import functools

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

from .package import Element, append, find

# The numbers below belong to the built-in formats.
_FIRST_OWN_FORMAT = 164
# Built-in formats for dates in East Asia, whose codes depend on the reader's language.
_LOCAL_DATES = {*range(27, 37), *range(50, 59)}


class Styles:
    def __init__(self, root: Element) -> None:
        self.root = root
        (self.group,) = find(root, "cellXfs")
        self.styles = find(self.group, "xf")
        own = {int(each.getAttribute("numFmtId")): each.getAttribute("formatCode") for each in find(root, "numFmt")}
        self.codes = {**dict.fromkeys(_LOCAL_DATES, "yyyy-mm-dd"), **BUILTIN_FORMATS, **own}
        self.is_date = functools.cache(lambda style: bool(is_date_format(self.code_of(style))))
        self._made: dict[tuple[int, str], int] = {}

    def code_of(self, style: int) -> str:
        number = self.styles[style].getAttribute("numFmtId") if style < len(self.styles) else 0
        return str(self.codes.get(int(number or 0), "General"))

    def with_format(self, style: int, code: str) -> int:
        """A style that differs from this one only in its number format."""
        if (style, code) not in self._made:
            wanted = self.styles[style].cloneNode(True)
            wanted.setAttribute("numFmtId", str(self._format_number(code)))
            wanted.setAttribute("applyNumberFormat", "1")
            known = [each.toxml() for each in self.styles]
            if wanted.toxml() not in known:
                self.styles.append(self.group.appendChild(wanted))
                self.group.setAttribute("count", str(len(self.styles)))
            self._made[style, code] = [*known, wanted.toxml()].index(wanted.toxml())
        return self._made[style, code]

    def _format_number(self, code: str) -> int:
        number = next(
            (number for number, each in self.codes.items() if each == code and number not in _LOCAL_DATES), None
        )
        if number is None:
            number, root = max(_FIRST_OWN_FORMAT - 1, *self.codes) + 1, self.root
            (group,) = find(root, "numFmts") or [root.insertBefore(append(root, "numFmts"), root.firstChild)]
            append(group, "numFmt", numFmtId=number, formatCode=code)
            group.setAttribute("count", str(len(find(group, "numFmt"))))
            self.codes[number] = code
        return int(number)
