"""Records what each source returns, or gives back what an earlier run recorded."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import hashlib
import inspect
import json
import os
import re
import tempfile
import threading
from collections.abc import Iterator
from typing import Any, TypedDict

from .files import Files
from .marks import Function, arguments_of
from .records import Records

#: A time that the function worked out is not the same to the second when it is tried again.
TIME_OF_DAY = re.compile(r"(?<=\d{4}-\d\d-\d\d)[T ][\d:.]+|\b1\d{9}(\d{3}|\.\d+)?\b")


class Record(TypedDict, total=False):
    name: str
    #: Stands for the source's own code.
    code: str
    arguments: str
    value: Any
    is_iterator: bool
    #: The files that it left, each with its copy among the records.
    files: dict[str, str]
    #: What it raised, which the function may have expected.
    error: Any


class NoRecord(BaseException):
    """No `except Exception` of the function's may take this for an empty answer."""


class Sources:
    def __init__(self, files: Files, records: Records, earlier: str | None, is_offline: bool) -> None:
        self.files, self.records, self.earlier, self.is_offline = files, records, earlier, is_offline
        self.folder = files.stage.at("open", "records")
        self.unused = read_records(earlier) if earlier else []
        self.made: list[Record] = []
        #: Those whose code is not the one that made their record.
        self.changed: set[str] = set()
        self.raised: list[BaseException] = []
        self.is_inside = contextvars.ContextVar("is_inside", default=False)
        self.lock = threading.Lock()

    def mark(self, function: Function) -> Function:
        code = hashlib.sha256(inspect.getsource(function).encode()).hexdigest()[:16]

        def begin(args: tuple[Any, ...], kwargs: dict[str, Any]) -> Record:
            given = arguments_of(function, args, kwargs).arguments
            arguments = json.dumps({name: self.argument(value) for name, value in given.items()}, sort_keys=True)
            return Record(name=function.__name__, code=code, arguments=arguments)

        def call(*args: Any, **kwargs: Any) -> Any:
            if self.is_inside.get():
                return function(*args, **kwargs)
            record = begin(args, kwargs)
            if earlier := self.take_earlier(record):
                return self.replay(earlier)
            with self.recording(record):
                return self.keep(record, function(*args, **kwargs))

        async def call_async(*args: Any, **kwargs: Any) -> Any:
            if self.is_inside.get():
                return await function(*args, **kwargs)
            record = begin(args, kwargs)
            if earlier := self.take_earlier(record):
                return self.replay(earlier)
            with self.recording(record):
                return self.keep(record, await function(*args, **kwargs))

        return functools.wraps(function)(call_async if inspect.iscoroutinefunction(function) else call)

    def argument(self, value: Any) -> Any:
        """A session or a client is known by its type alone."""
        with contextlib.suppress(TypeError):
            encoded = self.records.encode(value)
            if '"pickle"' not in json.dumps(encoded):
                return encoded
        return self.records.hide(value.isoformat() if hasattr(value, "isoformat") else type(value).__name__)

    def take_earlier(self, call: Record) -> Record | None:
        with self.lock:
            own = [each for each in self.unused if each["name"] == call["name"]]
            own = [each for each in own if self.is_offline or each["code"] == call["code"]]
            day = TIME_OF_DAY.sub("", call["arguments"])
            found = next((each for each in own if each["arguments"] == call["arguments"]), None)
            found = found or next((each for each in own if TIME_OF_DAY.sub("", each["arguments"]) == day), None)
            if not found and self.is_offline:
                raise NoRecord(f"There is no record of {call['name']} for {call['arguments'][:200]}.")
            if found:
                self.unused.remove(found)
            if found and found["code"] != call["code"]:
                self.changed.add(call["name"])
            return found

    @contextlib.contextmanager
    def recording(self, record: Record) -> Iterator[None]:
        seen, began = self.files.seen, temporary_files()
        known = len(seen["downloaded"])
        outer = self.is_inside.set(True)
        try:
            with self.files.in_source():
                yield
        except Exception as error:
            self.raised.append(error)
            with contextlib.suppress(TypeError):
                record["error"] = self.records.encode([type(error), str(error)])
                self.made.append(record)
            raise
        finally:
            self.is_inside.reset(outer)
        temporary = [path for path, time in temporary_files().items() if began.get(path) != time]
        left = [*map(self.files.stage.seen_name, dict.fromkeys(seen["downloaded"][known:])), *temporary]
        with self.files.in_source():
            record["files"] = {self.records.hide(path): self.keep_file(path) for path in left if os.path.isfile(path)}
        self.made.append(record)

    def keep(self, record: Record, value: Any) -> Any:
        is_iterator = record["is_iterator"] = isinstance(value, Iterator)
        value = list(value) if is_iterator else value
        record["value"] = self.records.encode(value)
        return iter(value) if is_iterator else value

    def keep_file(self, path: str) -> str:
        with open(path, "rb") as file:
            return self.keep_bytes(self.records.hide_in(file.read()), os.path.basename(path))

    def keep_bytes(self, data: bytes, name: str) -> str:
        copy = os.path.join(hashlib.sha256(data).hexdigest()[:16], name)
        os.makedirs(os.path.join(self.folder, os.path.dirname(copy)), exist_ok=True)
        with open(os.path.join(self.folder, copy), "wb") as file:
            file.write(data)
        return copy

    def replay(self, record: Record) -> Any:
        self.made.append(record)
        if "error" in record:
            kind, message = self.records.decode(record["error"])
            error = kind.__new__(kind)
            error.args = (message,)
            self.raised.append(error)
            raise error
        with self.files.in_source():
            for name, copy in record["files"].items():
                self.put_back(self.records.show(name), os.path.join(self.earlier or "", copy))
        value = self.records.decode(record["value"])
        return iter(value) if record["is_iterator"] else value

    def put_back(self, path: str, copy: str) -> None:
        with open(copy, "rb") as file:
            data = file.read()
        self.keep_bytes(data, os.path.basename(copy))
        os.makedirs(os.path.dirname(path), exist_ok=True)
        with open(path, "wb") as file:
            file.write(self.records.show_in(data))

    def save(self, error: BaseException | None) -> None:
        """The error that ended the run is no answer to give again."""
        if error in self.raised and self.made and "error" in self.made[-1]:
            self.made.pop()
        if self.made:
            os.makedirs(self.folder, exist_ok=True)
            with open(os.path.join(self.folder, "records.json"), "w", encoding="utf-8") as file:
                json.dump({"version": 1, "records": self.made}, file)


def read_records(folder: str) -> list[Record]:
    with contextlib.suppress(FileNotFoundError), open(os.path.join(folder, "records.json"), encoding="utf-8") as file:
        return list(json.load(file)["records"])
    return []


def temporary_files() -> dict[str, int]:
    """The witness passes over the folder for these."""
    found = {}
    for folder, _, names in os.walk(tempfile.gettempdir()):
        for path in [os.path.join(folder, name) for name in names]:
            with contextlib.suppress(OSError):
                found[path] = os.stat(path).st_mtime_ns
    return found
