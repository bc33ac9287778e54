"""The steps of a run that touch the real folders. Jarvis calls one at a time, with JSON in and out."""

from __future__ import annotations

import fcntl
import json
import os
import sqlite3
import sys
from typing import Any, cast

from .apply import Applier, drafts_for, make_ready
from .layout import Stage, read_json, stamp_of, write_json
from .plan import changes_in, lock_databases, unwritable
from .touched import entries_of


def copy(stage: str, written: list[str] | None) -> dict[str, object]:
    from .copying import Copier, TooLarge

    try:
        return {"lent": Copier(Stage(stage), written).copy()}
    except TooLarge as error:
        return {"excess": str(error)}


def index(stage: str) -> dict[str, object]:
    """For a stage that was filled with an example's files."""
    staged = Stage(stage)
    entries = [pair for layer in staged.layers for pair in entries_of(layer, layer.staged)]
    write_json(staged.at("copied.json"), {real: [stamp_of(entry.path)] * 2 for real, entry in entries})
    return {}


def plan(stage: str) -> dict[str, object]:
    changes, obstacles = changes_in(Stage(stage))
    return {"changes": changes, "obstacles": obstacles}


def commit(stage: str, slot: str, parent: int) -> dict[str, object]:
    """With nothing in the way, the stage is renamed to `slot`. That is the commit point."""
    take_turn(slot)
    staged = Stage(stage)
    changes, obstacles = changes_in(staged)
    obstacles += unwritable(changes)
    locked, in_databases = ({}, []) if obstacles else lock_databases(staged, changes)
    if obstacles or in_databases:
        return {"changes": changes, "obstacles": obstacles + in_databases}
    drafts = drafts_for(staged, changes, os.path.basename(stage))
    write_json(staged.at("plan.json"), {"changes": changes, "drafts": drafts})
    make_ready(staged, changes, drafts)
    # Its number is given, since it may have been killed before this process could look.
    if os.getppid() != parent:
        sys.exit("Jarvis has ended.")
    os.rename(stage, slot)
    apply(slot, locked)
    return {"changes": changes, "obstacles": []}


def finish(slot: str) -> dict[str, object]:
    take_turn(slot)
    apply(slot, {})
    return {}


def apply(slot: str, locked: dict[str, sqlite3.Connection]) -> None:
    stage = Stage(slot)
    if os.path.exists(stage.at("applied")):
        return
    planned = cast("dict[str, Any]", read_json(stage.at("plan.json")))
    Applier(stage, planned["drafts"], locked).apply(planned["changes"])
    open(stage.at("applied"), "x").close()


def take_turn(slot: str) -> None:
    """One of these processes can outlive a Jarvis that was killed, and so its lock."""
    fcntl.flock(os.open(os.path.dirname(slot), os.O_RDONLY), fcntl.LOCK_EX)


def main() -> None:
    request = json.load(sys.stdin)
    steps: dict[str, Any] = {"copy": copy, "index": index, "plan": plan, "commit": commit, "finish": finish}
    try:
        answer = steps[request.pop("step")](**request)
    except (OSError, sqlite3.Error) as error:
        answer = {"error": str(error)}
    json.dump(answer, sys.stdout)
