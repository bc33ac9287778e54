"""Gathers the facts of a run from its ports."""

from __future__ import annotations

import hashlib
import json
import os
import tempfile
from typing import Any, cast

from .calling import Called
from .facts.cells import Setting
from .facts.files import describe_file, digest_of, fingerprint_of, group_of, may_be_table, named_paths
from .facts.naming import Names
from .facts.past import Past, date_orders_of, date_places
from .facts.result import describe_output, describe_result
from .facts.tables import describe_table
from .facts.types import Content, Input, Observed, Table
from .facts.values import frame_of, rows_in
from .paths import is_within, shown, without_numbers
from .ports.sources import Record, Sources
from .ports.tables import Place, Tables
from .ports.witness import Seen
from .request import Request
from .stage.layout import Stage
from .stage.touched import is_written, touched

MOST_OUTPUT_TABLES = 5
LARGEST_OUTPUT_TABLE = 5_000_000


class Observer:
    """Its paths are full ones, as the user knows them. Those in facts start from the job's folder."""

    def __init__(self, stage: Stage, seen: Seen, names: Names, request: Request, like: list[Observed]) -> None:
        self.stage, self.seen, self.names, self.days = stage, seen, names, request["days"]
        self.tables, self.past = Tables(names, self.place_of), Past(like)
        self.date_orders = [request.get("date_orders") or {}, *(example.get("date_orders", {}) for example in like)]
        arguments = request["arguments"]
        self.named = {stage.real_name(path): name for name, path in named_paths(arguments)}
        self.named = {path: name for path, name in self.named.items() if not {path} & {*stage.state, *stage.private}}
        self.listed = {name: len(visible_in(self.seen_name(path))) for path, name in self.named_folders()}
        earlier = [file for example in like[:1] for file in example["inputs"]]
        self.unchanged = {(file["path"], file["digest"]): file for file in earlier}
        self.by_group = {file["group"]: file for file in earlier}
        self.unchecked: list[str] = []
        #: The source that is downloading each file is known only afterwards, so their endings stand for it.
        self.downloads = {group.rpartition("*")[2]: group for group in self.by_group if "() *" in group}

    def place_of(self, seen: str) -> Place:
        path = self.stage.real_name(seen)
        name = self.shown(path)
        group = self.named.get(path) or group_of(name)
        return self.place(group if group in self.by_group else self.downloads.get(ending_of(path), group), name)

    def place(self, group: str, name: str) -> Place:
        places = date_places(group, name)
        order = next((orders[each] for each in places for orders in self.date_orders if each in orders), {})
        return Place(Setting(self.names, self.days, self.past.of(group, name)), order)

    def seen_name(self, path: str) -> str:
        """Outside its folders, an example's copy stands in the mirror."""
        mirrored = self.stage.at("mirror") + path
        return mirrored if os.path.lexists(mirrored) else self.stage.seen_name(path)

    def shown(self, path: str) -> str:
        return shown(path, self.stage.folder)

    def named_files(self) -> list[str]:
        return [path for path in self.named if os.path.isfile(self.seen_name(path))]

    def named_folders(self) -> list[tuple[str, str]]:
        folders = [(path, name) for path, name in self.named.items() if os.path.isdir(self.seen_name(path))]
        return [(path, name) for path, name in folders if not is_within(self.stage.folder, path)]

    def written(self) -> dict[str, str | None]:
        """Each file's name to the function, or None if it was removed."""
        touches = [each for each in touched(self.stage, self.seen) if is_written(self.stage, each)]
        places = {each.real: each.staged and self.stage.seen_name(each.real) for each in touches}
        return {path: place for path, place in places.items() if place is None or os.path.isfile(place)}

    def observe(self, called: Called, written: dict[str, str | None], sources: Sources) -> Observed:
        downloads = {sources.records.show(path) for record in sources.made for path in record.get("files", {})}
        inputs = [file for path in sorted(self.seen["read"]) if (file := self.describe_input(path, path in written))]
        inputs += self.describe_sources(sources)
        files = {self.shown(path): place for path, place in written.items() if place}
        result = called.substance
        is_only_a_name = isinstance(result, str) and self.shown(self.stage.real_name(os.path.abspath(result))) in files
        parts = describe_result("" if is_only_a_name else result)
        small = [name for name, place in files.items() if os.path.getsize(place) <= LARGEST_OUTPUT_TABLE]
        for name in [each for each in small if files[each] not in downloads][:MOST_OUTPUT_TABLES]:
            for table in self.describe(files[name], "", self.place("", name)).get("tables", [])[:1]:
                parts |= describe_output(without_numbers(name), table)
        columns = [table["columns"] for file in inputs for table in file.get("tables", [])]
        used = {name for path, name in self.named_folders() if any(is_within(each, path) for each in self.seen["read"])}
        return Observed(
            inputs=inputs,
            outputs={name: digest_of(place) for name, place in files.items()},
            parts=parts,
            warnings=called.warnings,
            unused_columns=sorted({name for each in columns for name in set(each) - set(self.names.among(each))}),
            listed={name: count for name, count in self.listed.items() if name in used},
            is_complete=all(self.seen.copies.values()),
            days=self.days,
            date_orders=date_orders_of(inputs),
        )

    def contents(self, written: dict[str, str | None]) -> dict[str, str | None]:
        return {self.shown(path): place and fingerprint_of(place) for path, place in written.items()}

    def describe_input(self, path: str, is_written: bool = False) -> Input | None:
        """As it was before the function changed it."""
        name, place = self.shown(path), self.seen_name(path)
        source = self.seen.copies.get(path) or (None if is_written else place)
        if not source or not os.access(source, os.R_OK):
            self.unchecked.append(f"{name}, which was too large to copy before the function changed it")
            return None
        group = self.named.get(path) or group_of(name)
        # The function may have called it by either name.
        called = next((each for each in (place, path) if each in self.tables.returned), "")
        known = None if called or path in self.named else self.unchanged.get((name, digest_of(source)))
        content = known or self.describe(source, called, self.place(group, name))
        if "problem" in content and "tables" not in self.by_group.get(group, {}):
            self.unchecked.append(f"the cells of {name}, which could not be read as a table: {content['problem']}")
        return as_input(content, name, group, path in self.named)

    def describe(self, source: str, called: str, place: Place) -> Content:
        def tables_in(path: str) -> list[Table]:
            return self.tables.describe(path, called, place)

        return describe_file(source, tables_in if called or may_be_table(source) else None)

    def describe_sources(self, sources: Sources) -> list[Input]:
        by_name: dict[str, list[Record]] = {}
        for record in [each for each in sources.made if "value" in each]:
            by_name.setdefault(f"{record['name']}()", []).append(record)
        inputs = []
        for name, records in by_name.items():
            copies = {path: copy for record in records for path, copy in record["files"].items()}
            for path, copy in copies.items():
                source, place = os.path.join(sources.folder, copy), sources.records.show(path)
                title, group = f"{name} {os.path.basename(path)}", f"{name} *{ending_of(path)}"
                content = self.describe(
                    source, place if place in self.tables.returned else "", self.place(group, title)
                )
                inputs.append(as_input(content, title, group))
            values = [sources.records.decode(record["value"]) for record in records]
            values = [each for each in values if not (copies and isinstance(each, (str, os.PathLike, type(None))))]
            if values:
                digest = hashlib.sha256(json.dumps([each["value"] for each in records]).encode()).hexdigest()
                content = self.describe_values(values, self.place(name, name))
                inputs.append(as_input(content | {"digest": digest}, name, name))
        return inputs

    def describe_values(self, values: list[Any], place: Place) -> Content:
        """All that one source returned is one table, however many pages it came in."""
        if len(values) == 1 and isinstance(text := values[0], (str, bytes)) and len(text) > 100:
            with tempfile.NamedTemporaryFile(suffix=".json" if text[:1] in ("[", "{", b"[", b"{") else ".txt") as file:
                file.write(text.encode(errors="replace") if isinstance(text, str) else text)
                file.flush()
                return self.describe(file.name, "", place)
        pieces: dict[str, list[Any]] = {}
        for name, rows in [pair for value in values for pair in rows_in(value, self.names)]:
            pieces.setdefault(name, []).append(rows)
        tables = [
            describe_table(frame_of(pieces[name]), place.setting.of(name)) | {"name": name}
            for name in self.names.among(pieces)
        ]
        return Content(size=0, digest="", type="records", tables=tables)


def as_input(content: Content, path: str, group: str, is_named: bool = False) -> Input:
    return cast(Input, {**content, "path": path, "group": group, "is_named": is_named})


def ending_of(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def visible_in(folder: str) -> list[str]:
    return [name for name in os.listdir(folder) if not name.startswith(".")] if os.access(folder, os.R_OK) else []
