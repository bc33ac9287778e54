"""Queues a function's effects, and runs them after the commit."""

from __future__ import annotations

import functools
import hashlib
import importlib
import inspect
import json
import os
import shutil
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypedDict

from call import describe_error, to_json

from ..facts.files import fingerprint_of
from ..stage.layout import Stage
from ..stage.plan import is_any_database
from .marks import Function, arguments_of, offer
from .records import Records

LONGEST_SUMMARY = 600


class Queued(TypedDict):
    module: str
    name: str
    args: Any
    kwargs: Any
    #: Stands for its name, its arguments, its count among equal calls, and the files that it names.
    id: str
    summary: str
    #: The copy of each file that an argument names, and what stands for its content.
    files: dict[str, list[str]]


class Effects:
    def __init__(self, stage: Stage, records: Records) -> None:
        self.stage, self.records = stage, records
        self.folder = stage.at("open", "effects")
        #: As JSON that holds no secret.
        self.calls: list[dict[str, Any]] = []

    def mark(self, function: Function) -> Function:
        def queue(*args: Any, **kwargs: Any) -> None:
            bound = arguments_of(function, args, kwargs)
            # Encoded now, as the function may go on to change them.
            values = {"args": list(bound.args), "kwargs": bound.kwargs, "plain": to_json(bound.arguments)}
            call = {name: self.records.encode(value) for name, value in values.items()}
            self.calls.append({"module": function.__module__, "name": function.__name__, **call})

        async def queue_async(*args: Any, **kwargs: Any) -> None:
            queue(*args, **kwargs)

        return functools.wraps(function)(queue_async if inspect.iscoroutinefunction(function) else queue)

    def save(self) -> list[dict[str, str]]:
        """Once the function has ended, and its files are as they will be committed."""
        queued: list[Queued] = []
        counts: Counter[str] = Counter()
        for call in self.calls:
            name, args, kwargs, plain = call["name"], call["args"], call["kwargs"], call["plain"]
            paths = files_in(self.records.decode([args, kwargs]))
            files = {self.records.hide(path): self.keep(path) for path in paths if self.is_content(path)}
            identity = json.dumps([name, plain, sorted(each[1] for each in files.values())], sort_keys=True)
            counts[identity] += 1
            words = ", ".join(f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in plain.items())
            own = hashlib.sha256(f"{identity} {counts[identity]}".encode()).hexdigest()[:20]
            summary = f"{name}({words[:LONGEST_SUMMARY]})"
            queued.append(
                Queued(module=call["module"], name=name, args=args, kwargs=kwargs, id=own, summary=summary, files=files)
            )
        if queued:
            os.makedirs(self.folder, exist_ok=True)
            with open(os.path.join(self.folder, "effects.json"), "w", encoding="utf-8") as file:
                json.dump({"version": 1, "effects": queued}, file)
        return [{"id": each["id"], "name": each["name"], "summary": each["summary"]} for each in queued]

    def is_content(self, path: str) -> bool:
        """A database or a token is where an effect goes, and not what it sends."""
        real = self.stage.real_name(os.path.abspath(path))
        return not is_any_database(path) and real not in (*self.stage.state, *self.stage.private)

    def keep(self, path: str) -> list[str]:
        content = fingerprint_of(path)
        copy = os.path.join(content[:16], os.path.basename(path))
        if not os.path.exists(place := os.path.join(self.folder, copy)):
            os.makedirs(os.path.dirname(place), exist_ok=True)
            shutil.copyfile(path, place)
            os.chmod(place, 0o400)
        return [copy, content]


def files_in(value: Any) -> Iterator[str]:
    if isinstance(value, (dict, list, tuple, set)):
        for item in value.values() if isinstance(value, dict) else value:
            yield from files_in(item)
    elif isinstance(value, (str, os.PathLike)) and os.path.isfile(value):
        yield os.fspath(value)


def with_copies(value: Any, copies: dict[str, str]) -> Any:
    if type(value) is dict:
        return {key: with_copies(item, copies) for key, item in value.items()}
    if type(value) in (list, tuple, set):
        return type(value)(with_copies(item, copies) for item in value)
    is_named = isinstance(value, (str, os.PathLike)) and os.fspath(value) in copies
    return type(value)(copies[os.fspath(value)]) if is_named else value


def send(folder: str, ids: list[str], progress: str, records: Records) -> dict[str, str]:
    """Stops at the first that fails. Each start and end is on the disk before the next step."""
    for mark in ("source", "effect"):
        offer(mark, lambda function: function)
    with open(os.path.join(folder, "effects.json"), encoding="utf-8") as file:
        queued: list[Queued] = [each for each in json.load(file)["effects"] if each["id"] in ids]
    copies = {
        path: os.path.join(folder, copy)
        for each in queued
        for name, (copy, content) in each["files"].items()
        if not os.path.isfile(path := records.show(name)) or fingerprint_of(path) != content
    }
    log = os.open(progress, os.O_WRONLY | os.O_CREAT | os.O_APPEND | os.O_SYNC, 0o600)
    for each in queued:
        try:
            function = getattr(importlib.import_module(each["module"]), each["name"])
            args, kwargs = with_copies(records.decode([each["args"], each["kwargs"]]), copies)
            os.write(log, f"tried {each['id']}\n".encode())
            if inspect.iscoroutine(result := function(*args, **kwargs)):
                importlib.import_module("asyncio").run(result)
        except Exception as error:
            return {"error": describe_error(error)}
        os.write(log, f"sent {each['id']}\n".encode())
    return {}
