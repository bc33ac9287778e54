"""Which installed packages a function imported."""

from __future__ import annotations

import contextlib
import os
import re
import sys


def packages_of(modules: list[str]) -> dict[str, str]:
    """The folder of each one's metadata, whose name holds its version. importlib.metadata would take 0.2 s."""
    found = {}
    for name in [each for each in modules if each in sys.modules and each not in sys.stdlib_module_names]:
        module = sys.modules[name]
        place = next(iter(getattr(module, "__path__", [])), None) or getattr(module, "__file__", None)
        if place and (record := record_of(name, os.path.dirname(place))):
            found[os.path.basename(record).partition("-")[0].lower().replace("_", "-")] = record
    return found


def record_of(module: str, folder: str) -> str | None:
    records = [os.path.join(folder, name) for name in sorted(os.listdir(folder)) if name.endswith(".dist-info")]
    for record in records:
        if os.path.basename(record).lower().startswith(f"{module.lower()}-"):
            return record
    for record in records:
        with contextlib.suppress(OSError), open(os.path.join(record, "RECORD"), encoding="utf-8") as files:
            if re.search(rf"(?m)^{module}[/.]", files.read()):
                return record
    return None
