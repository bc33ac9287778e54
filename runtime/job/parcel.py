"""One call of a function, as a worker made it. Where it is opened, it stands in for the call, and is checked as one."""

from __future__ import annotations

import contextlib
import importlib
import json
import os
import sys
import zipfile
from typing import Any

from .calling import Called
from .facts.files import fingerprint_of
from .facts.packages import packages_of
from .observing import Observer
from .ports.effects import Effects
from .ports.sources import Sources, read_records

VERSION = 1


class Parcel:
    def __init__(self, observer: Observer, sources: Sources, effects: Effects, imports: list[str]) -> None:
        self.observer, self.sources, self.effects, self.imports = observer, sources, effects, imports

    def pack(self, path: str, called: Called, written: dict[str, str | None]) -> None:
        """Not for a call that built on a file which it also changed."""
        observer, seen = self.observer, self.observer.seen
        if any(each in written for each in seen.copies):
            return
        names = {observer.shown(each): place for each, place in written.items()}
        call = {
            "called": [called.result, called.printed, called.warnings],
            "read": {observer.shown(each): fingerprint_of(observer.seen_name(each)) for each in seen.copies},
            "tables": {observer.shown(each): calls for each, calls in observer.tables.returned.items()},
            "written": {name: place is not None for name, place in names.items()},
            "new": [observer.shown(each) for each in written if each not in seen.stamps],
            "effects": self.effects.calls,
            "modules": [name for name in self.imports if name in sys.modules],
            "packages": self.packages(),
        }
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as parcel:
            parcel.writestr("call.json", self.sources.records.hide(json.dumps({"version": VERSION, **call})))
            for number, place in enumerate(names.values()):
                if place:
                    parcel.write(place, f"files/{number}")
            for folder, _, files in os.walk(self.sources.folder):
                for each in [os.path.join(folder, name) for name in files]:
                    parcel.write(each, os.path.join("records", os.path.relpath(each, self.sources.folder)))

    def open(self, path: str) -> Called | None:
        """None unless the worker found what is here: the same inputs and packages, and no file where it made one."""
        with zipfile.ZipFile(path) as parcel:
            call = json.loads(self.sources.records.show(parcel.read("call.json").decode()))
            if call["version"] != VERSION or not self.is_like(call):
                return None
            unpacked = self.observer.stage.at("open", "parcel")
            parcel.extractall(unpacked, [name for name in parcel.namelist() if name.startswith("records/")])
            self.sources.earlier = os.path.join(unpacked, "records")
            for record in read_records(self.sources.earlier):
                with contextlib.suppress(Exception) if "error" in record else contextlib.nullcontext():
                    self.sources.replay(record)
            for number, (name, is_there) in enumerate(call["written"].items()):
                write(name, parcel.read(f"files/{number}") if is_there else None)
        self.observer.tables.returned |= {os.path.abspath(name): calls for name, calls in call["tables"].items()}
        self.effects.calls = call["effects"]
        result, printed, warnings = call["called"]
        return Called(result=result, printed=printed, warnings=warnings)

    def is_like(self, call: dict[str, Any]) -> bool:
        try:
            for name in call["modules"]:
                importlib.import_module(name)
            has_inputs = all(fingerprint_of(name) == content for name, content in call["read"].items())
        except (ImportError, OSError):
            return False
        return has_inputs and not any(map(os.path.lexists, call["new"])) and self.packages() == call["packages"]

    def packages(self) -> list[str]:
        return sorted(map(os.path.basename, packages_of(self.imports).values()))


def write(name: str, content: bytes | None) -> None:
    if content is None:
        return os.remove(name)
    os.makedirs(os.path.dirname(name) or ".", exist_ok=True)
    with open(name, "wb") as file:
        file.write(content)
