# What `jarvis demo` plays. The replies are model-written, and stand under the name of the schema that asks for each.
goal: Each month, sort my payments from $BANK_URL into spending.xlsx. Start with 2026-03.
edit: Leave out the transfers to savings
shown:
  [
    "$ ",
    "# ",
    "You spent",
    "On the run's",
    "Files changed",
    "Delivered",
    "Newly judged",
    "  Night Train",
    "Job spend",
    "  _payments()",
    "Waiting:",
    "Warning:",
  ]
# What the bank's API has: date, payee and amount. May is in cents.
payments:
  - [2026-03-02, Landlord, 950.00]
  - [2026-03-04, Corner Market, 62.40]
  - [2026-03-09, City Transit, 38.00]
  - [2026-03-12, Corner Market, 71.15]
  - [2026-03-18, Harbour Books, 24.99]
  - [2026-03-23, Corner Market, 58.30]
  - [2026-03-27, City Transit, 41.50]
  - [2026-03-30, Savings account, 400.00]
  - [2026-04-01, Landlord, 950.00]
  - [2026-04-06, Corner Market, 80.25]
  - [2026-04-11, City Transit, 112.00]
  - [2026-04-19, Corner Market, 66.75]
  - [2026-04-24, Night Train, 140.00]
  - [2026-04-27, Harbour Books, 18.50]
  - [2026-04-29, Savings account, 250.00]
  - [2026-05-02, Landlord, 95000]
  - [2026-05-05, Corner Market, 7410]
  - [2026-05-11, City Transit, 4150]
  - [2026-05-16, Corner Market, 6895]
  - [2026-05-22, Harbour Books, 3100]
  - [2026-05-29, Savings account, 30000]
judged:
  Landlord: rent
  Corner Market: food
  City Transit: travel
  Night Train: travel
  Harbour Books: other
  Savings account: savings
replies:
  jarvis_plan:
    - steps:
        - Fetch the month's payments, and have each payee judged once
        - Keep a function that puts the totals into spending.xlsx
      step: 1
      commands:
        - { command: coder, args: { goal: Carry out the plan., final: true } }
  jarvis_commands:
    - step: 1
      commands:
        - command: coder
          args:
            goal: Carry out the plan, without the savings.
            plan: [Save spending(month), Run it on March]
            final: true
  coder_commands:
    - step: 2
      commands:
        - command: extend_library
          args:
            goal: spending(month) books a month's payments by category, without savings.
            plan: ["Write, test and save it"]
        - command: run_code
          args:
            language: python
            code: |
              from library import spending
              spending("2026-03")
    - step: 2
      commands:
        - command: finish
          args:
            summary: Saved spending, and ran it on March.
            result: You spent 1,246.34 in March, without savings. See spending.xlsx.
  extend_library_commands:
    - step: 2
      commands:
        - command: write_code
          args:
            code: |
              import json
              import os
              from urllib.request import urlopen

              import pandas as pd
              from library import judge, source, write_table

              CATEGORIES = ["rent", "food", "travel", "savings", "other"]

              @source
              def _payments(month: str) -> list[dict]:
                  with urlopen(f"{os.environ['BANK_URL']}?month={month}", timeout=30) as reply:
                      return json.load(reply)

              def spending(month: str) -> dict:
                  """Book a month's payments by category, without savings.

                  Answer: You spent {total:,.2f} in {month}.
                  """
                  table = pd.DataFrame(_payments(month)).assign(month=month)
                  table["category"] = judge("category", table["payee"], "What is this payee paid for?", choices=CATEGORIES)
                  spent = table[table["category"] != "savings"]
                  rows = spent.groupby(["month", "category"], as_index=False)["amount"].sum().round(2)
                  write_table(rows, "spending.xlsx", key="month")
                  return {"total": round(float(spent["amount"].sum()), 2)}
            tests: |
              from library import read_table, spending

              def test_leaves_out_savings(monkeypatch):
                  payments = [{"payee": "food", "amount": 3.3}, {"payee": "savings", "amount": 500}]
                  monkeypatch.setattr("library.spending._payments", lambda month: payments)
                  monkeypatch.setattr("library.spending.judge", lambda name, items, *more, **options: list(items))
                  assert spending("2026-01") == {"total": 3.3}
                  assert list(read_table("spending.xlsx")["category"]) == ["food"]
        - { command: save_code, args: { name: spending } }
        - { command: finish, args: { summary: Saved spending(month). } }
