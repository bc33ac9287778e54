"""The call and the checks of one run, inside its stage. src/jobs/call/call.ts asks, and has the answer's type."""

from __future__ import annotations

import json
import os
import tempfile
from typing import Any

from call import describe_error

from . import rules
from .calling import Called, call_function
from .facts.files import excess_of
from .facts.naming import Names
from .facts.packages import packages_of
from .facts.types import Observed
from .observing import Observer
from .parcel import Parcel
from .ports.attachments import keep_attachments
from .ports.effects import Effects
from .ports.files import Files
from .ports.marks import HOW_TO_MARK, misuses, offer
from .ports.records import Records
from .ports.sources import Sources
from .request import KeptExample, Request
from .rules import Finding
from .stage.layout import Stage

#: Examples of thousands of files each are compared with only until this much of them has been read.
MOST_EXAMPLE_BYTES = 20_000_000


def run(request: Request) -> dict[str, Any]:
    stage, examples = Stage(request["stage"]), read_examples(request["examples"])
    files = Files(stage)
    if stage.is_overlay and not files.seen.is_whole:
        return {}
    open(stage.at("open", "began"), "w").close()
    names = Names(request["code"], request["arguments"])
    observer = Observer(stage, files.seen, names, request, examples)
    if failures := [*faults_before(observer, examples), *(error(text) for text in misuses(request["code"]))]:
        return {"failures": failures}
    today = rules.Today(examples, names, request["days"])
    if request["is_preview"]:
        known = needed_arguments(examples)
        paths = [path for path in observer.named_files() if observer.named[path] in known]
        inputs = list(filter(None, map(observer.describe_input, paths)))
        return {"onInputs": rules.on_inputs(inputs, observer.listed, today), "named": inputs}

    records = records_for(stage.seen_name(stage.folder))
    sources, effects = Sources(files, records, request["records"], request["is_offline"]), Effects(stage, records)
    offer("source", sources.mark)
    offer("effect", effects.mark)
    parcel = Parcel(observer, sources, effects, request["imports"])
    with files.watched():
        brought = parcel.open(request["parcel"]) if request["parcel"] else None
        called = brought or call_function(request["name"], request["arguments"], request["clock"])
        files.seen.catch_up()
        written = observer.written()
        # A named file counts as read even if the function stopped before it, or was not seen reading it.
        for path in [each for each in observer.named_files() if each not in written]:
            files.touch(observer.seen_name(path))
    for line in filter(None, [called.printed, *(f"Warning: {each}" for each in called.warnings)]):
        print(line)

    sources.save(called.error)
    if request["is_packed"] and not faults_after(called, files, sources, observer):
        parcel.pack(stage.at("open", "parcel.zip"), called, written)
        return {}
    observed = observer.observe(called, written, sources)
    today = today._replace(written=frozenset(observed["outputs"]), has_failed=called.error is not None)
    on_inputs = rules.on_inputs(observed["inputs"], observer.listed, today)
    report = {
        "observed": observed,
        "onInputs": on_inputs,
        "unchecked": observer.unchecked + files.unseen(),
        "hasConnected": bool(files.seen["connected"]) or (False if files.seen.is_whole else None),
    }
    if failures := faults_after(called, files, sources, observer):
        return report | {"failures": failures}
    on_inputs += rules.on_all_inputs(observed, today)
    return report | {
        "onInputs": on_inputs,
        "onResult": rules.on_result(observed, today, is_input_in_doubt=bool(on_inputs)),
        "leaps": rules.leap_findings(observed, examples[0]) if examples else [],
        "result": files.as_users(called.result),
        "substance": files.as_users(called.substance),
        "contents": observer.contents(written),
        "needs": list(map(observer.shown, files.seen.copies)),
        "effects": effects.save(),
        "attachments": keep_attachments(stage, request["attach"]),
        "packages": packages_of(request["imports"]),
        "changedSources": sorted(sources.changed),
    }


def records_for(folder: str) -> Records:
    secrets = json.loads(os.environ.pop("JARVIS_JOB_SECRETS", "{}"))
    return Records({**secrets, "folder": folder.rstrip("/"), "tmp": tempfile.gettempdir()})


def read_examples(kept: list[KeptExample]) -> list[Observed]:
    examples, size = [], 0
    for each in kept:
        with open(each["record"], encoding="utf-8") as file:
            examples.append(
                json.load(file)["observed"] | {name: each.get(name) for name in ("days", "is_own", "accepted")}
            )
        if (size := size + os.path.getsize(each["record"])) > MOST_EXAMPLE_BYTES:
            break
    return examples


def needed_arguments(examples: list[Observed]) -> dict[str, bool]:
    """Those that named an input last time, and whether that must be there: one that was also written need not."""
    return {
        name: is_needed
        for nearest in examples[:1]
        for name, is_needed in [
            *(
                (each["group"], each["path"] not in nearest["outputs"])
                for each in nearest["inputs"]
                if each["is_named"]
            ),
            *((name, True) for name in nearest["listed"]),
        ]
    }


def faults_before(observer: Observer, examples: list[Observed]) -> list[Finding]:
    needed = needed_arguments(examples)
    paths = [path for path, name in observer.named.items() if needed.get(name)]
    missing = [absence(observer.shown(path)) for path in paths if not os.path.exists(observer.seen_name(path))]
    readable = [path for path in observer.named_files() if os.access(observer.seen_name(path), os.R_OK)]
    excesses = [(observer.shown(path), excess_of(observer.seen_name(path))) for path in readable]
    return missing + [Finding(kind="limit", file=name, message=excess) for name, excess in excesses if excess]


def faults_after(called: Called, files: Files, sources: Sources, observer: Observer) -> list[Finding]:
    """A function that caught one of the first three has still not done its work."""
    if refused := files.seen["refused"]:
        return [error(f"It tried to reach {refused[0]} outside a source or an effect. {HOW_TO_MARK}", "network")]
    if unstaged := files.seen["unstaged"]:
        remedy = "Give the function a path from the job's folder, or list that folder under allow_write in job.yaml."
        return [error(f"It tried to write {unstaged[0]}, where the write could not be held back. {remedy}", "write")]
    if faults := files.seen["fault"]:
        return [error(faults[0], "stage")]
    if called.error is None:
        return []
    if called.error in sources.raised:
        return [error(describe_error(called.error), "source")]
    if isinstance(called.error, FileNotFoundError) and isinstance(path := called.error.filename, str):
        return [absence(observer.shown(observer.stage.real_name(os.path.abspath(path))))]
    return [error(describe_error(called.error))]


def absence(path: str) -> Finding:
    return Finding(kind="input", file=path, message="It is missing.")


def error(message: str, kind: str = "error") -> Finding:
    return Finding(kind=kind, file=None, message=message)
