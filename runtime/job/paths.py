"""Paths as a job names them."""

from __future__ import annotations

import os
import re


def is_within(path: str, folder: str) -> bool:
    return path == folder or path.startswith(folder.rstrip("/") + "/")


def shown(path: str, folder: str) -> str:
    """From the job's folder, where it lies in it."""
    return (path[len(folder.rstrip("/")) + 1 :] or ".") if is_within(path, folder) else path


def kept_name(path: str, folder: str) -> str:
    """Its place among an example's files."""
    return os.path.join("folder", shown(path, folder)) if is_within(path, folder) else f"elsewhere{path}"


def without_numbers(text: str) -> str:
    return re.sub(r"\d+", "#", text)
