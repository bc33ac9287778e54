"""Which packages some code needs, and which requirements this Python does not meet."""

from __future__ import annotations

import ast
import functools
import importlib.util
import re
import sys
import sysconfig
from importlib import metadata

from exchange import serve

# For modules that are not installed, and so cannot say where they come from.
WELL_KNOWN = {
    "PIL": "pillow",
    "bs4": "beautifulsoup4",
    "cv2": "opencv-python",
    "dateutil": "python-dateutil",
    "docx": "python-docx",
    "sklearn": "scikit-learn",
    "yaml": "pyyaml",
}


def missing(requirements: list[str]) -> list[str]:
    return [requirement for requirement in requirements if not is_met(requirement)]


def is_met(text: str) -> bool:
    try:
        try:
            from packaging.requirements import Requirement
        except ImportError:
            return bool(metadata.version(re.split(r"[^\w.-]", text)[0]))
        requirement = Requirement(text)
        if requirement.marker and not requirement.marker.evaluate():
            return True
        return bool(requirement.specifier.contains(metadata.version(requirement.name), prereleases=True))
    except (metadata.PackageNotFoundError, ValueError):
        return False


def imported_packages(module: ast.AST) -> list[str]:
    """An unknown module is left out: a package of the same name could be anybody's."""
    names: set[str] = set()
    for node in ast.walk(module):
        if isinstance(node, ast.Import):
            names.update(alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module.split(".")[0])
        elif isinstance(node, ast.Attribute) and node.attr in ("read_excel", "to_excel", "ExcelWriter"):
            names.add("openpyxl")
    outside = [name for name in names if name != "library" and not is_standard(name)]
    owners = module_owners() if outside else {}
    return sorted({owners[name].lower() for name in outside if name in owners})


def is_standard(name: str) -> bool:
    if hasattr(sys, "stdlib_module_names"):
        return name in sys.stdlib_module_names
    origin = getattr(importlib.util.find_spec(name), "origin", None) or ""
    return origin == "built-in" or (origin.startswith(sysconfig.get_path("stdlib")) and "-packages" not in origin)


@functools.cache
def module_owners() -> dict[str, str]:
    owners = dict(WELL_KNOWN)
    for package in metadata.distributions():
        name = package.metadata["Name"]
        roots = {re.split(r"[/.,]", line)[0] for line in (package.read_text("RECORD") or "").splitlines()}
        owners.update(dict.fromkeys(roots | set((package.read_text("top_level.txt") or "").split()), name))
    return owners


if __name__ == "__main__":
    serve(missing)
