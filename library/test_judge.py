import datetime
import sys

import pytest

from library import judge


@pytest.fixture
def answers(tmp_path, monkeypatch):
    """As without Jarvis, on a file of the test's own."""
    monkeypatch.setitem(sys.modules, "jarvis_judge", None)
    monkeypatch.setattr(sys.modules["library.judge"], "__file__", str(tmp_path / "judge.py"))
    (tmp_path / "answers").mkdir()
    return tmp_path / "answers" / "kind.csv"


def test_answers_in_order(answers):
    answers.write_text("item,answer,by\nTea Shop,Food,user\n'007,rent,user\n")
    assert judge("kind", ["007", " Tea  Shop", "007"], "Which?", choices=["food", "rent"]) == ["rent", "food", "rent"]
    with pytest.raises(LookupError, match="Jam"):
        judge("kind", ["Jam"], "Which?")


def test_fields(answers):
    answers.write_text("item;total;due;by\nbill;'12.5;'2026-04-30;user\n")
    read = judge("kind", ["bill"], "Read it.", fields={"total": float, "due": datetime.date})
    assert read == [{"total": 12.5, "due": datetime.date(2026, 4, 30)}]
