"""What is known of a run. An example stores it as JSON, so a new field must be one that may be absent.

After a change to what is described, count up FACTS_EDITION in src/jobs/store/examples.ts. Kept examples are then
described anew.
"""

from __future__ import annotations

from typing import Any, Literal, TypedDict


class Column(TypedDict, total=False):
    """Empty for a column of a long table that the job does not name."""

    #: The share of its cells that are empty.
    empty: float
    type: Literal["numbers", "dates", "text"]
    #: Of the numbers' sizes, whatever their signs.
    mean: float
    such_as: str
    labels: dict[str, int]
    has_all_labels: bool


class CountedTable(TypedDict):
    rows: int
    #: How many rows are just like an earlier one.
    repeated: int
    columns: dict[str, Column]
    is_cut: bool
    warnings: list[str]


class Table(CountedTable, total=False):
    #: In a database or a source's answer.
    name: str
    #: What the function passed to read_table.
    options: dict[str, Any]
    #: The share of the rows that were looked at, if not all. Counts are scaled up to the whole.
    share: float


class PlainContent(TypedDict):
    size: int
    digest: str
    type: str


class Content(PlainContent, total=False):
    tables: list[Table]
    #: Why something that looks like a table could not be read as one.
    problem: str


class Input(Content):
    """A file, or all that one source returned."""

    path: str
    #: Inputs of one group stand in for each other from run to run: an argument's name, or such as "inbox/*.csv".
    group: str
    is_named: bool


class Part(TypedDict, total=False):
    """Of the result, or of a table that was written."""

    type: str
    length: int
    amount: float
    missing: int


class Days(TypedDict):
    """Both are in ISO 8601."""

    first: str
    last: str


class Standing(TypedDict, total=False):
    """What the history knows of a run."""

    #: Those of its period, where that is a stretch of the calendar.
    days: Days | None
    #: For an example: whether it is of the period that is being run, and the findings that the user accepted in it.
    is_own: bool
    accepted: list[Any]


class Observed(Standing):
    inputs: list[Input]
    #: The digest of each file that was written.
    outputs: dict[str, str]
    parts: dict[str, Part]
    warnings: list[str]
    unused_columns: list[str]
    #: The number of files in each folder that an argument names.
    listed: dict[str, int]
    #: Whether the example has a copy of each file that the function needed.
    is_complete: bool
