"""The packages for rarer formats are large, so each is fetched only when such a file is met."""

from __future__ import annotations

import contextlib
import importlib
import os
import subprocess
import sys
from pathlib import Path
from typing import Any


def require(module: str, kind: str) -> Any:
    with contextlib.suppress(ImportError):
        return importlib.import_module(module)
    package = module.split(".")[0].replace("_", "-")
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--retries", "1", package]
    problem = f"Reading {kind} needs {package}. Install it with: {sys.executable} -m pip install {package}"
    if not _is_jarvis_venv():
        raise ImportError(problem)
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode:
        raise ImportError(f"{problem}\nThat was tried here, and failed: {done.stderr.strip()[-300:]}")
    importlib.invalidate_caches()
    return importlib.import_module(module)


def _is_jarvis_venv() -> bool:
    """Nothing is installed into a Python that somebody else looks after."""
    is_given_by_jarvis = "JARVIS_CALLS" in os.environ and os.environ.get("VIRTUAL_ENV") == sys.prefix
    return is_given_by_jarvis or Path(f"{sys.prefix}.stamp").exists()
