"""The folder of one call of a function, as src/jobs/call/stage.ts lays it out."""

from __future__ import annotations

import json
import os

from ..paths import is_within


class Layer:
    """A folder that the function may write to."""

    def __init__(self, folder: str, view: str, staged: str) -> None:
        self.folder = folder
        #: What the function calls it. Only a system that cannot mount has another name for it.
        self.view = view
        #: An overlay's upper folder, or a whole copy.
        self.staged = staged


class Stage:
    def __init__(self, path: str) -> None:
        self.path = path
        with open(self.at("stage.json"), encoding="utf-8") as file:
            settings = json.load(file)
            #: By the file system's own clock, in nanoseconds.
            self.began: int = os.fstat(file.fileno()).st_mtime_ns
        self.layers = [Layer(each["folder"], each["view"], self.at(each["staged"])) for each in settings["layers"]]
        self.folder: str = settings["folder"]
        self.is_overlay: bool = settings["isOverlay"]
        self.is_confined: bool = settings["isConfined"]
        #: Whether connections are let through only while a source runs.
        self.is_marked: bool = settings["isMarked"]
        #: Jarvis's own folders, and what the sandbox hides.
        self.own: list[str] = settings["own"]
        #: Files that rotate outside the commit, such as a token.
        self.state: list[str] = settings["state"]
        #: Files that hold secrets, of which no example keeps a copy.
        self.private: list[str] = settings["private"]
        #: What no commit may change.
        self.guarded: list[str] = settings["guarded"]

    def at(self, *names: str) -> str:
        return os.path.join(self.path, *names)

    def layer_of(self, seen: str) -> Layer | None:
        return next((layer for layer in self.layers if is_within(seen, layer.view)), None)

    def real_name(self, seen: str) -> str:
        """What the user calls a path that the function sees."""
        return seen.removeprefix(self.at("mirror"))

    def seen_name(self, real: str) -> str:
        layer = next((layer for layer in self.layers if is_within(real, layer.folder)), None)
        return layer.view + real[len(layer.folder) :] if layer else real

    def is_apart(self, real: str) -> bool:
        """Whether it takes no part in the commit."""
        return any(is_within(real, place) for place in (*self.own, *self.state))


def stamp_of(path: str) -> list[int] | None:
    """What a copy keeps and a write changes."""
    try:
        facts = os.lstat(path)
    except (FileNotFoundError, NotADirectoryError):
        return None
    return [facts.st_size, facts.st_mtime_ns, facts.st_mode]


def read_json(path: str) -> object:
    with open(path, encoding="utf-8") as file:
        return json.load(file)


def write_json(path: str, value: object) -> None:
    with open(f"{path}.new", "w", encoding="utf-8") as file:
        json.dump(value, file)
    os.replace(f"{path}.new", path)
