"""Which of a run's warnings are news."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..facts.types import Observed

#: What read_table tells without being in doubt. If it were wrong, a column or a label would be gone.
SETTLED = re.compile(r"Took row \d+ as the header, |Left out (totals|notes): |Read as cp1252, ")
LEAD = "A new warning: "


def new_warnings(now: list[str], earlier: list[tuple[Observed, list[str]]], unused: list[str]) -> Iterator[str]:
    """One that was accepted once stands only for itself, and not for the next about other rows."""
    for message in now if earlier else ():
        is_unused = any(re.search(rf"(?i)column ['\"]?{re.escape(name)}(?!\w)", message) for name in unused)
        if is_unused or SETTLED.match(message):
            continue
        gist = gist_of(message)
        alike = {id(example): (example, each) for example, said in earlier for each in said if gist_of(each) == gist}
        if len(alike) < 2 and all(each != message and was_shown(each, example) for example, each in alike.values()):
            yield LEAD + message


def was_shown(warning: str, example: Observed) -> bool:
    return any(finding["message"].endswith(LEAD + warning) for finding in example.get("accepted") or [])


def gist_of(warning: str) -> str:
    """Without the cells, values and names that differ from one file to the next."""
    bare = re.sub(r"\([^)]*\)|\"[^\"]*\"|(?<!\w)'[^']*'|\S+\.\w+|\S*\d\S*", "", warning)
    return " ".join(sorted({word.rstrip("s") for word in re.findall(r"[^\W\d]{5,}", bare.lower())}))
