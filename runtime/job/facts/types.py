"""What is known of a run. An example stores it as JSON, so a new field must be one that may be absent.

After a change to what is described, count up FACTS_EDITION in src/jobs/store/examples.ts. Kept examples are then
described anew.
"""

from __future__ import annotations

from typing import Any, Literal, TypedDict


class Dates(TypedDict):
    """How a column's dates lie in the period, or else in the month that has most of them."""

    count: int
    first: str
    last: str
    #: In days: the period, and its empty start and end.
    length: int
    empty_start: int
    empty_end: int
    outside: int
    #: How many are from before the period before.
    old: int
    #: Some rows that are outside.
    such_as: list[str]


class OddRows(TypedDict):
    """Rows that look like no payment."""

    #: Their share of the column's money.
    share: float
    such_as: list[str]


class Amounts(TypedDict):
    """Of the numbers that are not zero, in a named column that is no id."""

    count: int
    negative: int
    largest: float
    #: The mean and the standard deviation of the logarithms of their sizes.
    level: float
    spread: float
    #: By what sets them apart: "sum", "balance", "sparse" or "largest".
    odd: dict[str, OddRows]


class Column(TypedDict, total=False):
    """Empty for a column of a long table that the job does not name."""

    #: The share of its cells that are empty, and some of their rows.
    empty: float
    empty_in: list[str]
    type: Literal["numbers", "dates", "text"]
    #: Of the numbers' sizes, whatever their signs. Text such as "12,50 €" has one too.
    mean: float
    amounts: Amounts
    #: The first cell that is infinite.
    infinite: str
    dates: Dates
    #: Those that its amounts are marked with, or that its cells name.
    currencies: list[str]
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


class Marks(TypedDict):
    """What tells a table's rows from others, without their content."""

    #: The columns that went into them, by their parts: "date", "amount", "party" and "id".
    key: dict[str, str]
    #: A hash for each row. A long table keeps the lowest, so that two tables keep those of the same rows.
    hashes: str
    is_whole: bool
    #: In a long table, one hash for the first few rows, and one for the last.
    ends: list[str]


class Table(CountedTable, total=False):
    #: In a database or a source's answer.
    name: str
    #: What the function passed to read_table. Absent where it read the file in another way.
    options: dict[str, Any]
    #: The share of the rows that were looked at, if not all. Counts are scaled up to the whole.
    share: float
    marks: Marks
    #: Whether an id or the like sets each row apart, so that no two can rightly be alike.
    is_keyed: bool
    #: Some of the rows that repeat others, and some that another period's table had.
    repeated_in: list[str]
    seen_in: list[str]
    #: Where it has most of the rows of an example's table: its other rows.
    added: Table
    #: "day_first" or "month_first", for each column whose dates could be written either way.
    date_order: dict[str, str]
    #: How the file is saved, and the named labels that have spaces around them. read_table hides both.
    form: dict[str, str]
    padded: list[str]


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


class Recalled(Standing, total=False):
    #: Each table's date_order, by the places that facts/past.py gives its file.
    date_orders: dict[str, dict[str, str]]


class Observed(Recalled):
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
