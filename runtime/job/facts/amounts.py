"""Describes a column of amounts, and finds the rows in it that look like no payment."""

from __future__ import annotations

import re
from typing import Any

from .cells import Cells, is_blank
from .types import Amounts, OddRows

#: Among fewer, one amount is often most of the money, or the sum of the others.
LEAST_FOR_LARGEST, LEAST_FOR_SUM = 8, 5
MOST_LOOKED_AT = 200
BALANCE = re.compile(
    r"(?im)^\W*((opening|closing|starting|beginning|ending|previous|initial|final) balance\b|balance\W*$"
    r"|(balance )?(brought|carried) (forward|over)\b|balance (forward|[bc]/[fd])\b"
    r"|(anfangs|end|eröffnungs|schluss|begin|eind)saldo\b|saldo ?(vortrag|ini[cz]ial|final|anterior|\W*$)"
    r"|(alter|neuer) kontostand|solde (initial|final|précédent)|(ancien|nouveau) solde|(in|ut)gående (saldo|balans))"
)


def describe_amounts(cells: Cells, name: str) -> Amounts | None:
    import numpy as np

    values = np.nan_to_num(cells.numbers[name], posinf=0, neginf=0)
    # So that their sum is still a number.
    values.clip(-1e290, 1e290, out=values)
    sizes = np.abs(values)
    if not (count := int(np.count_nonzero(sizes))):
        return None
    spaced = sizes[sizes > 0]
    logs = np.log(spaced[:: count // 100_000 + 1])
    return Amounts(
        count=count,
        negative=int(np.count_nonzero(values < 0)),
        largest=float(sizes.max()),
        level=round(float(logs.mean()), 4),
        spread=round(float(logs.std()), 4),
        odd=odd_rows(cells, values, sizes, count),
    )


def odd_rows(cells: Cells, values: Any, sizes: Any, count: int) -> dict[str, OddRows]:
    """Only the largest rows can hold much of the money, and a balance stands at one end."""
    import numpy as np

    money, top = float(sizes.sum()), int(sizes.argmax())
    every = range(cells.count)
    largest = every if cells.count <= MOST_LOOKED_AT else np.argpartition(sizes, -MOST_LOOKED_AT)[-MOST_LOOKED_AT:]
    looked_at = [at for at in sorted({*map(int, largest), *every[:2], *every[-2:]}) if sizes[at]]
    # 1, 2 and 3 add up by chance.
    is_telling = sizes[top] >= 100 or sizes[top] % 1 > 0
    is_sum = abs(values.sum() - 2 * values[top]) < 0.011 + sizes[top] * 1e-9
    found = {
        "sum": [top] if is_telling and is_sum and count >= LEAST_FOR_SUM else [],
        "balance": balances(cells, looked_at),
        "sparse": sparse_rows(cells, looked_at, sizes, money),
        "largest": [top] if is_telling and count > 2 and sizes[top] > 0.4 * money else [],
    }
    return {
        kind: OddRows(share=float(sizes[rows].sum()) / money, such_as=cells.cite(rows))
        for kind, rows in found.items()
        if rows
    }


def balances(cells: Cells, positions: list[int]) -> list[int]:
    found: set[int] = set()
    for name in cells.texts:
        texts = list(map(str, cells.cells_at(name, positions)))
        if BALANCE.search("\n".join(texts)):
            found |= {at for at, text in zip(positions, texts) if BALANCE.match(text)}
    return sorted(found)


def sparse_rows(cells: Cells, positions: list[int], sizes: Any, money: float) -> list[int]:
    """They lack much of what the others have. One cell that is missing counts only in a row that stands out."""
    sample = range(0, cells.count, cells.count // 500 + 1)
    lacking = dict.fromkeys(positions, 0)
    usual = 0
    for name in [each for each in cells.columns if each not in cells.amounts]:
        if sum(map(is_blank, cells.cells_at(name, sample))) <= 0.3 * len(sample):
            usual += 1
            for at, cell in zip(positions, cells.cells_at(name, positions)):
                lacking[at] += is_blank(cell)
    many = max(2, usual / 2)
    stands_out = money / 3 if cells.count >= LEAST_FOR_LARGEST else money
    return [at for at, count in lacking.items() if count >= many or (count and sizes[at] > stands_out)]
