"""Whether 03/04/2026 is in April, for a caller that has read such files before."""

from __future__ import annotations

from collections.abc import Mapping
from contextvars import ContextVar
from types import MappingProxyType

ORDER_NAMES = {True: "day_first", False: "month_first"}

# Set it to an earlier table's attrs["date_order"]. It counts only where neither `dayfirst` nor the file settles it.
FALLBACK_DATE_ORDER: ContextVar[Mapping[str, str]] = ContextVar("date_order", default=MappingProxyType({}))


def fallback_orders(column: str) -> set[bool]:
    """As values of dayfirst. A column that was not seen before follows the others."""
    known = FALLBACK_DATE_ORDER.get()
    names = [known[column]] if column in known else known.values()
    return {order for order, name in ORDER_NAMES.items() if name in names}
