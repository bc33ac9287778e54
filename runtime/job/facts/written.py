"""Amounts, dates and currencies in cells that are text, as where a function converts them itself."""

from __future__ import annotations

import re
import warnings
from typing import Any

CODES = (
    "AED|ARS|AUD|BGN|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EGP|EUR|GBP|HKD|HUF|IDR|ILS|INR|ISK|JPY|KES|KRW|MXN|MYR|NGN|NOK"
    "|NZD|PEN|PHP|PKR|PLN|RON|RSD|RUB|SAR|SEK|SGD|THB|TRY|TWD|UAH|USD|VND|ZAR"
)
SAME_CURRENCY = {"€": "EUR", "£": "GBP", "$": "USD", "US$": "USD", "zł": "PLN", "Kč": "CZK", "₹": "INR"}
MARK = rf"[A-Z]{{0,2}}\$|[€£¥￥₹₽₩₺₪₫₴฿₦₱元円]|zł|Kč|kr\.?|Ft|Rs\.?|Fr\.|{CODES}"
AMOUNT = re.compile(rf"([-+−(]?)\s?({MARK})?\s?([-−]?)(\d(?:[\d.,'’\s]*\d)?)\s?({MARK})?([-)]?)")
#: Only forms that read one way.
DATE = re.compile(r"\d{4}-\d\d-\d\d\b.*|([A-Z][a-z]+,? )?(\d\d?\w{0,2} [A-Z][a-z]+|[A-Z][a-z]+ \d\d?\w{0,2}),? \d{4}")
MOST_DISTINCT = 100_000


def amounts_in(cells: Any, sample: list[str]) -> tuple[Any, set[str]] | None:
    """The numbers, and their marks. Bare digits that were kept as text are ids."""
    import numpy as np

    found = [each for cell in sample if (each := AMOUNT.fullmatch(cell.strip()))]
    is_money = any(each[2] or each[5] or re.fullmatch(r"[^.]*[.,]\d\d|[^,]*,\d\d", each[4]) for each in found)
    if not is_money or len(found) < 0.8 * len(sample) or any(re.search(r"\.\d\d?\.", each[4]) for each in found):
        return None
    codes, distinct = cells.astype(str).factorize()
    if len(distinct) > MOST_DISTINCT:
        return None
    parts = [AMOUNT.fullmatch(cell.strip()) for cell in distinct.tolist()]
    numbers = np.array([*(number_of(each) if each else np.nan for each in parts), np.nan])
    return numbers[codes], {mark for each in parts if each and (mark := each[2] or each[5])}


def number_of(amount: re.Match[str]) -> float:
    whole, fraction = [*re.split(r"[.,](?=\d\d?$|\d{4,}$)", amount[4], maxsplit=1), "0"][:2]
    sign = -1 if (amount[1] + amount[3] + amount[6]).strip("+") else 1
    return sign * float(re.sub(r"\D", "", whole) + "." + fraction)


def times_in(cells: Any, sample: list[str]) -> Any:
    import pandas as pd

    if not all(map(DATE.fullmatch, sample)):
        return None
    codes, distinct = cells.astype(str).factorize()
    if len(distinct) > MOST_DISTINCT // 10:
        return None
    # The day is that of the clock where it was written.
    local = [re.sub(r"(?<=:\d\d)(\.\d+)? ?(Z|UTC|[-+]\d\d:?\d\d)$", "", cell) for cell in distinct.tolist()]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        times = pd.to_datetime([*local, None], format="mixed", errors="coerce", utc=True)
    return times.tz_localize(None).to_numpy("datetime64[m]")[codes]


def currencies_of(marks: set[str]) -> list[str]:
    return sorted({SAME_CURRENCY.get(mark, mark) for mark in marks})


def is_currency(label: str) -> bool:
    return label in SAME_CURRENCY or bool(re.fullmatch(CODES, label.upper()))
