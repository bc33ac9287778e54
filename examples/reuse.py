"""Uses saved functions from plain Python, with no Jarvis and no model.

PYTHONPATH=~/.jarvis ~/.jarvis/venv/bin/python examples/reuse.py demo/bank-2026-03.csv totals.xlsx
"""

import sys

from library import read_table, write_table

source, target = sys.argv[1:]
totals = read_table(source).groupby("category")[["amount"]].sum().round(2)
print(totals)
print("Saved", write_table(totals, target))
