"""The number formats that dates need, added to those that a workbook has."""

from __future__ import annotations

from .package import Element, append, find

# The numbers below belong to the built-in formats.
_FIRST_OWN_FORMAT = 164


def style_for(styles: Element, number_format: str) -> int:
    wanted = {"numFmtId": _format_id(styles, number_format), "fontId": "0", "fillId": "0", "borderId": "0"}
    (group,) = find(styles, "cellXfs")
    known = find(group, "xf")
    for number, style in enumerate(known):
        if not style.childNodes and all(style.getAttribute(key) == value for key, value in wanted.items()):
            return number
    append(group, "xf", **wanted, xfId=0, applyNumberFormat=1)
    group.setAttribute("count", str(len(known) + 1))
    return len(known)


def _format_id(styles: Element, code: str) -> str:
    (group,) = find(styles, "numFmts") or [styles.insertBefore(append(styles, "numFmts"), styles.firstChild)]
    ids: dict[str, str] = {
        each.getAttribute("formatCode"): each.getAttribute("numFmtId") for each in find(group, "numFmt")
    }
    if code not in ids:
        taken = [int(each.getAttribute("numFmtId")) for each in find(styles, "numFmt")]
        ids[code] = str(max([_FIRST_OWN_FORMAT - 1, *taken]) + 1)
        append(group, "numFmt", numFmtId=ids[code], formatCode=code)
        group.setAttribute("count", str(len(find(group, "numFmt"))))
    return ids[code]
