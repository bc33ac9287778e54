"""What stands in for Jarvis in an exported run. An export gets only those that its code calls."""

import contextlib
import os
import subprocess
import sys
import tempfile
from typing import Any

_folder = tempfile.TemporaryDirectory()


def _library(files: "dict[str, str]") -> None:
    """Makes `from library import name` work, here and in child processes."""
    loader = "".join(f"from .{name} import {name}\n" for name in files if "/" not in name)
    for name, source in {**files, "__init__": loader}.items():
        path = os.path.join(_folder.name, "library", f"{name}.py")
        os.makedirs(os.path.dirname(path), exist_ok=True)
        with open(path, "w", encoding="utf-8") as file:
            file.write(source)
    sys.path.insert(0, _folder.name)
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [_folder.name, os.environ.get("PYTHONPATH")]))


def _shell(code: str, check: bool = True, session: str = "main") -> None:
    """Runs bash, which keeps its folder, variables and functions from one call to the next."""
    keep = """trap '{ export -p; declare -f; printf "cd %q" "$PWD"; } >"$0.state"' EXIT"""
    script = f'source "$0.state" 2>/dev/null; set -a; {keep}\n{code}'
    env = {**os.environ, "PATH": os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])}
    with tempfile.TemporaryFile("w+", errors="replace") as output:
        command = ["bash", "-c", script, os.path.join(_folder.name, session)]
        done = subprocess.run(command, cwd=_start, env=env, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
        output.seek(0)
        print(output.read(), end="")
    if check and done.returncode:
        raise RuntimeError(f"The shell step failed with exit code {done.returncode}.")


_start = os.getcwd()


def _show(value: object) -> None:
    if value is not None:
        globals()["_"] = value
        print(repr(value))


def _cell(code: str) -> None:
    """Runs code as a notebook would: `await` works at its top level, and exit() ends nothing but this code."""
    import ast
    import asyncio
    import inspect

    with contextlib.suppress(SystemExit):
        result = eval(compile(code, "<cell>", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT), globals())
        if inspect.iscoroutine(result):
            asyncio.run(result)


def _set_aside() -> Any:
    """What follows ran in a Python of its own, so its variables and folder must not replace these."""
    kept = dict(globals()), os.getcwd()
    os.chdir(_start)
    return kept


def _put_back(kept: Any) -> None:
    globals().update(kept[0])
    os.chdir(kept[1])
