"""Copies the files that a job delivers, as the function left them and with no more rights than it had."""

from __future__ import annotations

import os
import shutil

from ..facts.files import fingerprint_of
from ..stage.layout import Stage


def keep_attachments(stage: Stage, paths: list[str]) -> list[dict[str, str]]:
    """For each, what stands for its `content`, or else the `problem` with it."""
    return [keep(stage, path, stage.at("open", f"attachment-{number}")) for number, path in enumerate(paths)]


def keep(stage: Stage, path: str, copy: str) -> dict[str, str]:
    seen = stage.seen_name(os.path.abspath(os.path.join(stage.folder, os.path.expanduser(path))))
    real = stage.real_name(os.path.realpath(seen))
    if stage.is_apart(real) or real in stage.private:
        return {"problem": "it leads to a file that is private"}
    if not os.path.isfile(seen):
        return {"problem": "there is no such file"}
    try:
        shutil.copyfile(seen, copy)
    except OSError as error:
        return {"problem": f"it cannot be copied ({error.strerror})"}
    return {"content": fingerprint_of(copy)}
