"""What src/jobs/call/call.ts asks of run.py."""

from __future__ import annotations

from typing import Any, TypedDict

from .facts.types import Days
from .rules import Finding


class KeptExample(TypedDict):
    record: str
    is_own: bool
    days: Days | None
    accepted: list[Finding]


class Request(TypedDict):
    stage: str
    name: str
    arguments: dict[str, Any]
    #: The code in which a column or a label counts as named.
    code: list[str]
    #: The modules that it, and all that it calls, may import.
    imports: list[str]
    #: Nearest first.
    examples: list[KeptExample]
    days: Days | None
    #: Only the named files are checked, and the function is not called.
    is_preview: bool
    #: An earlier run's records, and its time.
    records: str | None
    clock: str | None
    is_offline: bool
    #: A worker packs its call, and the parcel then stands in for the call where it was asked for.
    is_packed: bool
    parcel: str | None
    #: The files that are to be delivered.
    attach: list[str]
    #: For a call that repeats a run without its examples: how that run read its dates.
    date_orders: dict[str, dict[str, str]] | None
