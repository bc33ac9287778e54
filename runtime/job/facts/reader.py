"""The parts of read_table as Jarvis ships it, so that the check makes no guess of its own at a file's form."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from pathlib import Path
from typing import Any

STARTERS = Path(__file__).parents[3] / "library"
NAME = "jarvis_starters"


def starters() -> Any:
    """Under a name of their own, since `library` is the user's, who may have changed it."""
    if NAME not in sys.modules:
        spec: Any = importlib.util.spec_from_file_location(NAME, STARTERS / "__init__.py")
        sys.modules[NAME] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[NAME])
    return sys.modules[NAME]


def part_of_reader(module: str) -> Any:
    return importlib.import_module(f"{starters().__name__}._read_table.{module}")
