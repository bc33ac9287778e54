from __future__ import annotations

import hashlib
from collections import defaultdict
from pathlib import Path


def find_duplicate_files(folder: str) -> list[list[str]]:
    """List groups of files with the same content, passing over links and empty or hidden files."""
    root = Path(folder).expanduser()
    if not root.is_dir():
        raise NotADirectoryError(f"There is no folder {folder}.")
    by_size = defaultdict(list)
    for path in sorted(root.rglob("*")):
        is_hidden = any(part.startswith(".") for part in path.relative_to(root).parts)
        if path.is_file() and not path.is_symlink() and not is_hidden:
            by_size[path.stat().st_size].append(path)
    by_content = defaultdict(list)
    for size, paths in by_size.items():
        if size > 0 and len(paths) > 1:
            for path in paths:
                by_content[_digest(path)].append(str(path))
    return sorted(group for group in by_content.values() if len(group) > 1)


def _digest(path: Path) -> bytes:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.digest()
