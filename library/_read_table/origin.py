"""Where a table's cells stood and what units they had, for a caller that checks them and names those at fault."""

from __future__ import annotations

from contextvars import ContextVar
from typing import Any

# Set it to a dict. Reading a table fills in "rows" and "places", which count from 0, and "units", by column.
ORIGIN: ContextVar[dict[str, Any] | None] = ContextVar("origin", default=None)
