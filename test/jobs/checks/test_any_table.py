"""A fault in the checks would fail a sound run, so they must take any table."""

import datetime
import decimal
import json
import random
import warnings

import forked
import numpy as np
import pandas as pd
import pytest
from job import rules
from job.facts.cells import Setting
from job.facts.naming import Names
from job.facts.past import Past
from job.facts.result import describe_result
from job.facts.tables import describe_table

CELLS = [
    ([0, 1, -5, 2**62], None),
    ([0.0, 12.5, -3.25, np.nan, np.inf, 1e308, 1e-320], None),
    ([0.0], None),
    ([1, 2, None], "Int64"),
    ([True, False], None),
    ([True, None], "boolean"),
    (["Food", "FOOD", "", None, "Opening balance"], None),
    (["Food", "Home"], "category"),
    (["12,50 €", "(3.00)", "EUR 1.234,5", "-", None], object),
    (["EUR", "usd"], None),
    (["2026-03-04", "2026-13-45", "Friday, April 29, 2022", "0001-01-01", "2026-04-01T10:00:00+02:00"], None),
    (["2026-03-04", "2026-04-30", "9999-12-31", None], "M8[us]"),
    (["2026-03-04", "2026-04-30", None], "datetime64[us, UTC]"),
    ([None], "M8[us]"),
    ([datetime.timedelta(1)], None),
    ([[1], {"a": 1}, b"x", decimal.Decimal(2), datetime.date(2026, 3, 1), None], object),
    ([None], object),
]
NAMES = Names(['table["amount"], table["date"], table["category"] == "Food"'], {})


@pytest.mark.parametrize("seed", range(40))
def test_odd_tables_are_described_and_judged(seed):
    chance, examples = random.Random(seed), []
    kinds = {name: chance.choice(CELLS) for name in chance.sample(["id", "date", "amount", "category", "", 7], 4)}
    frame = pd.DataFrame()
    for month in ("2026-03", "2026-04", "2026-05", "2026-06"):
        kinds[chance.choice(list(kinds))] = chance.choice(CELLS)
        count, days = chance.choice([0, 1, 2, 24, 24, 3100]), forked.days_of(month) if seed % 3 else None
        new = {name: pd.Series(chance.choices(cells, k=count), dtype=kind) for name, (cells, kind) in kinds.items()}
        frame = chance.choice([pd.DataFrame(new), pd.DataFrame(new), pd.concat([frame, frame[:9]]), pd.DataFrame()])
        with warnings.catch_warnings(action="error"):
            table = describe_table(frame, Setting(NAMES, days, Past(examples).of("path", "a.csv")))
        file = {"path": "a.csv", "group": "path", "is_named": True, "size": 9, "digest": month, "type": "text"}
        run = {"inputs": [file | {"tables": [table]}], "parts": describe_result(count * 1.5), "days": days}
        run |= {"outputs": {}, "listed": {}, "warnings": [], "unused_columns": []}
        run, today = json.loads(json.dumps(run, allow_nan=False)), rules.Today(examples, NAMES, days)
        found = rules.on_inputs(run["inputs"], {}, today) + rules.on_result(run, today)
        assert table["rows"] == len(frame) and {each["kind"] for each in found} <= rules.judging.RULES.keys()
        examples.insert(0, run | {"accepted": found})
