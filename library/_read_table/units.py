"""Amounts that are written with a currency, a percent sign or a measure."""

from __future__ import annotations

import re

from .numerals import is_number

_CURRENCY = (
    r"[A-Z]{0,2}\$|[€£¥￥₹₽₩₺₪₫₴฿₦₱元円]|zł|Kč|kr\.?|Ft|Rs\.?|Fr\."
    r"|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|SGD|HKD|RUB|TRY|KRW"
)
_MEASURE = r"[%％]|[mk]?g|[mck]?m|m[²³]|ml|lbs?|oz|k?Wh|[KMGT]B|°[CF]"
_AMOUNT = re.compile(
    rf"(?P<sign>[-+−(]?) ?(?:(?P<before>{_CURRENCY}) ?)?(?P<number>[-+−(]?[\d.,](?:[\d.,'’ ]*\d)?[-)]?|-)"
    rf"(?: ?(?P<after>{_CURRENCY}|{_MEASURE}))?(?P<close>\)?)"
)


def split_unit(cell: str) -> tuple[str, str] | None:
    """An amount's number and its unit, which may be empty. None for what is no amount."""
    if is_number(cell):
        return cell, ""
    found = _AMOUNT.fullmatch(cell)
    unit = found and (found["before"] or found["after"])
    if not found or not unit:
        return None
    # Accounts write a zero as "$ -".
    number = found["sign"] + ("0" if found["number"] == "-" else found["number"]) + found["close"]
    return (re.sub(r"^0+(?=\d)", "", number), unit.replace("％", "%")) if is_number(number) else None
