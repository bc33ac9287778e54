# Model-written replies for `jarvis demo`, under the name of the schema that asks for each.
- goal: Every month I get a file like march.csv. Total it by category. Keep the code for next time.
  replies:
    jarvis_plan:
      - steps: [Save a function that totals a spending file by category, Run it on march.csv and report the totals]
        commands:
          - command: coder
            args:
              goal: Total march.csv by category, with a saved function that takes the path.
              plan: [Save spending_by_category(path) in the library, Run it on march.csv]
    coder_commands:
      - commands:
          - command: extend_library
            args:
              goal: spending_by_category(path) reads a CSV with category and amount columns, and returns the totals.
              plan: ["Write, test and save spending_by_category"]
          - { command: update_plan, args: { done: [1] } }
          - command: run_code
            args:
              language: python
              code: |
                from library import spending_by_category
                spending_by_category("march.csv")
      - commands:
          - { command: update_plan, args: { done: [2] } }
          - command: finish
            args:
              summary: Saved spending_by_category and ran it on march.csv.
              result: rent 950.00, groceries 191.85, transport 79.50, books 24.99
    extend_library_commands:
      - commands:
          - command: write_code
            args:
              code: |
                import csv
                from collections import Counter


                def spending_by_category(path: str) -> dict[str, float]:
                    """Total a CSV's amount column by its category column, largest first."""
                    totals: Counter[str] = Counter()
                    with open(path, newline="", encoding="utf-8-sig") as file:
                        for row in csv.DictReader(file):
                            totals[row["category"]] += float(row["amount"])
                    return {category: round(total, 2) for category, total in totals.most_common()}
              tests: |
                from library import spending_by_category


                def test_totals_each_category(tmp_path):
                    file = tmp_path / "month.csv"
                    file.write_text("category,amount\ntea,1.10\nrent,500\ntea,2.20\n")
                    assert spending_by_category(str(file)) == {"rent": 500.0, "tea": 3.3}
          - { command: save_code, args: { name: spending_by_category } }
          - { command: update_plan, args: { done: [1] } }
          - { command: finish, args: { summary: Saved spending_by_category(path). } }
    jarvis_commands:
      - commands:
          - { command: update_plan, args: { done: [1, 2] } }
          - command: final_answer
            args:
              answer: |-
                March: rent **950.00**, groceries **191.85**, transport **79.50**, books **24.99**.

                The code is saved as `spending_by_category`.

- goal: Total april.csv by category.
  replies:
    jarvis_plan:
      - steps: [Total april.csv with spending_by_category]
        commands:
          - { command: call_function, args: { name: spending_by_category, arguments: '{"path": "april.csv"}' } }
    jarvis_commands:
      - commands:
          - { command: update_plan, args: { done: [1] } }
          - command: final_answer
            args:
              answer: "April: rent **950.00**, groceries **147.00**, repairs **140.00**, transport **112.00**."
