"""Takes back what a job's function did to files, having first copied what it wrote to where it can be looked at."""

from __future__ import annotations

import os
import shutil
from typing import Any

from exchange import serve
from job_tools.files import shown
from job_tools.undo_log import UndoLog


def put_back(pending: str, until: float | None) -> dict[str, Any]:
    """After a kill, a file that has changed since `until` is somebody else's work, and is left as it is."""
    log, folder = UndoLog(pending), os.getcwd()
    lines = log.lines()
    paths = {line["path"] for line in lines if line["kind"] != "read" and os.path.isfile(line["path"])}
    spared = {path for path in paths if until and os.stat(path).st_ctime > until}

    def set_aside(file: str, *place: str) -> None:
        copy = os.path.join(pending, "aside", *(name.lstrip("/") for name in place))
        os.makedirs(os.path.dirname(copy), exist_ok=True)
        shutil.copy2(file, copy, follow_symlinks=False)

    for path in set(log.written()) - spared:
        set_aside(path, shown(path, folder))
    problems = {}
    for line, reason in log.put_back(spared):
        name = shown(line["path"], folder)
        problems[name] = f"{name} was not put back ({reason})"
        if "copy" in line:
            set_aside(os.path.join(pending, line["copy"]), "as it was before", name)
    return {
        "problems": list(problems.values()),
        "read": [shown(line["path"], folder) for line in lines if line["kind"] == "read"],
        "programs": program_times(lines),
    }


def program_times(lines: list[dict[str, Any]]) -> list[tuple[float, float | None]]:
    """From when to when other programs were running. One that was never waited for has no end."""
    times: list[tuple[float, float | None]] = []
    running = 0
    for line in lines:
        if line["kind"] == "program began":
            running += 1
            if running == 1:
                times.append((line["at"], None))
        elif line["kind"] == "program ended" and running:
            running -= 1
            if running == 0:
                times[-1] = (times[-1][0], line["at"])
    return times


if __name__ == "__main__":
    serve(put_back)
