"""Random tables, saved in random dialects. Each must come back, or be refused with the argument that brings it back."""

import csv
import datetime
import io
import os
import random

import pytest

WORDS = ["Tea", "Café", "Größe", "a, b", "x;y", 'say "hi"', "two\nlines", "O'Neil", "a|b", "Mary Ann", "3 for 2"]
DAYS = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y"]


def random_file(chance):
    delimiter, mark, day = chance.choice(",;\t|"), chance.choice(".,"), chance.choice(DAYS)
    grouping = chance.choice(["", "", "." if mark == "," else ",", " ", "'"])
    # Between commas, 1.234 alone is taken at its word, so points mark thousands only in other files.
    grouping = "" if (delimiter, grouping) == (",", ".") else grouping
    places = chance.randint(1, 4)

    def number(value, places):
        return f"{value:,.{places}f}".translate({ord(","): grouping, ord("."): mark})

    kinds = {
        "text": (lambda: chance.choice(WORDS), str),
        "code": (lambda: f"0{chance.randrange(10**4)}", str),
        "id": (lambda: chance.randrange(10**17, 10**18), str),
        "count": (lambda: chance.randint(-500, 10**6), lambda value: number(value, 0)),
        "amount": (lambda: round(chance.uniform(-900, 9000), places), lambda value: number(value, places)),
        "day": (
            lambda: datetime.datetime(1990, 1, 1) + datetime.timedelta(chance.randrange(12_000)),
            lambda value: value.strftime(day),
        ),
    }
    count, blanks = chance.choice([1, 2, 3, 8, 40, 40, 1200]), chance.choice([0, 0, 0.2])
    table, texts = {}, []
    for place, kind in enumerate(chance.choices(list(kinds), k=chance.randint(2, 6))):
        make, write = kinds[kind]
        values = [None if place > 1 and chance.random() < blanks else make() for _ in range(count)]
        table[f"{kind} {'abcdef'[place]}"] = values
        texts.append(["" if value is None else write(value) for value in values])

    file = io.StringIO()
    quoting, ending = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), chance.choice(["\n", "\r\n"])
    title = chance.choice([[], [], [["Yearly report"]], [["Report"], []]])
    csv.writer(file, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(
        [*title, list(table), *zip(*texts)]
    )
    content = file.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return table, content, {"decimal": mark, "dayfirst": day != "%m/%d/%Y", "quotes": True}


@pytest.mark.parametrize("seed", range(int(os.environ.get("TABLE_SEEDS", 200))))
def test_a_table_comes_back_or_the_argument_is_named(read, seed):
    table, content, settling = random_file(random.Random(seed))
    try:
        result = read(content)
        said = "" if result.cells == table else result.said or "A wrong table, and no warning"
    except ValueError as refusal:
        said = str(refusal)
    assert not said or any(f"{argument}=" in said for argument in settling), said
    assert read(content, **settling).cells == table
