"""A persistent Python session that behaves like a notebook.

Requests {"code": text} arrive as JSON lines on one descriptor and replies leave on another, so the code keeps
stdin, stdout and stderr to itself. {"save": arguments} and {"restore": arguments} go to variable_store.py.
"""

from __future__ import annotations

import ast
import atexit
import contextlib
import importlib
import io
import json
import linecache
import os
import re
import signal
import sys
import types
from typing import Any

import variable_store
from errors import describe_error
from jarvis_definitions import run_statement
from library_reload import rebind_library_functions
from open_files import close_open_files, flush_open_files
from variables import describe_variables

REQUEST_FD, REPLY_FD = 198, 199
CO_COROUTINE = 0x80


class Session:
    def __init__(self) -> None:
        # A real __main__ lets pickle and multiprocessing find what snippets define.
        self.driver_module = sys.modules["__main__"]
        sys.modules["__main__"] = types.ModuleType("__main__")
        self.namespace = vars(sys.modules["__main__"])
        self.output_fd = os.dup(1)
        self.pid = os.getpid()
        self.first_folder = os.getcwd()
        self.snippets = 0
        self.completed = 0  # The last line of the current snippet's last statement that ran to its end.
        self.column: int | None = None  # Where it ended, if another statement follows on that line.
        self.loop: Any = None

    def answer(self, request: dict[str, Any]) -> dict[str, object]:
        if "code" in request:
            return self.run(request["code"])
        try:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
                if "save" in request:
                    return variable_store.save(**request["save"])
                return {**variable_store.restore(**request["restore"]), "variables": describe_variables(self.namespace)}
        except BaseException as error:
            return {"problem": str(error) or type(error).__name__}
        finally:
            signal.signal(signal.SIGINT, lambda *_: None)

    def run(self, code: str) -> dict[str, object]:
        self.snippets += 1
        self.completed, self.column = 0, None
        self.restore_streams()
        importlib.invalidate_caches()
        rebind_library_functions(self.namespace)
        try:
            try:
                signal.signal(signal.SIGINT, signal.default_int_handler)
                self.execute(code)
            finally:
                signal.signal(signal.SIGINT, lambda *_: None)
            ok = True
        except BaseException as error:
            ok = self.report(error)
        self.flush_streams()
        if os.getpid() != self.pid:
            os._exit(0)  # A forked child has run off the end of the snippet.
        variables = describe_variables(self.namespace)
        progress = {"completed": self.completed, "column": self.column}
        return {"ok": ok, **progress, "variables": variables, "cwd": self.current_folder()}

    def current_folder(self) -> str:
        try:
            return os.getcwd()
        except OSError:  # The snippet deleted the folder that it was in.
            os.chdir(self.first_folder)
            return self.first_folder

    def execute(self, code: str) -> None:
        name = f"<snippet {self.snippets}>"
        linecache.cache[name] = (len(code), None, code.splitlines(keepends=True), name)
        statements = parse(code, name).body
        # Compiling all first means that a syntax error anywhere runs nothing.
        compiled = compile_statements(statements, name)
        value = None
        for statement, program, following in zip(statements, compiled, [*statements[1:], None]):
            value = run_statement(statement, program)
            if program.co_flags & CO_COROUTINE:
                value = self.wait_for(value)
            self.completed = statement.end_lineno or 0
            self.column = statement.end_col_offset if following and following.lineno == self.completed else None
        if value is not None and not code.rstrip().endswith(";"):
            self.namespace["_"] = value
            self.restore_streams()
            print(show(value))

    def wait_for(self, coroutine: Any) -> Any:
        import asyncio

        self.loop = self.loop or asyncio.new_event_loop()
        task = self.loop.create_task(coroutine)
        try:
            return self.loop.run_until_complete(task)
        finally:
            task.cancel()

    def report(self, error: BaseException) -> bool:
        """Prints what ended the snippet, and says whether that counts as success."""
        self.restore_streams()
        if isinstance(error, SystemExit):
            if error.code:
                print(f"SystemExit: {error.code}", file=sys.stderr)
            return not error.code
        print(describe_error(error, self.namespace), end="", file=sys.stderr)
        return False

    def flush_streams(self) -> None:
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(Exception):
                stream.flush()

    def restore_streams(self) -> None:
        """Undoes whatever a snippet did to the standard streams. exit() closes stdin, for one."""
        self.flush_streams()
        for fd, name, mode in ((0, "stdin", "r"), (1, "stdout", "w"), (2, "stderr", "w")):
            if fd > 0:
                os.dup2(self.output_fd, fd)
            stream = getattr(sys, f"__{name}__")
            if not is_open(stream):
                target = fd or os.open(os.devnull, os.O_RDONLY)
                stream = os.fdopen(target, mode, buffering=1, encoding="utf-8", errors="replace", closefd=False)
                setattr(sys, f"__{name}__", stream)
            setattr(sys, name, stream)


def is_open(stream: Any) -> bool:
    try:
        return not stream.closed
    except ValueError:  # Its buffer was detached.
        return False


def parse(code: str, name: str) -> ast.Module:
    with contextlib.suppress(SyntaxError):
        return ast.parse(code, name)
    return ast.parse(re.sub(r"(?m)^([ \t]*)(!|%(?=pip |matplotlib))(.*)$", translate_magic, code), name)


def translate_magic(match: re.Match[str]) -> str:
    indent, _, command = match.groups()
    if command.startswith("matplotlib"):
        return f"{indent}pass"
    return f"{indent}_ = __import__('subprocess').run({command!r}, shell=True, check=True)"


def compile_statements(statements: list[ast.stmt], name: str) -> list[types.CodeType]:
    """One code object a statement, so that it is known how far a failed snippet got. The last gives its value."""
    import __future__

    flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    compiled = []
    for statement in statements:
        if statement is statements[-1] and isinstance(statement, ast.Expr):
            program = compile(ast.Expression(statement.value), name, "eval", flags, dont_inherit=True)
        else:
            program = compile(ast.Module([statement], []), name, "exec", flags, dont_inherit=True)
        flags |= program.co_flags & __future__.annotations.compiler_flag
        compiled.append(program)
    return compiled


def show(value: object) -> str:
    """As repr, except that pandas is kept from hiding columns to suit a terminal that is not there."""
    pandas = sys.modules.get("pandas")
    if pandas is None:
        return repr(value)
    with pandas.option_context("display.max_columns", 50, "display.width", 200):
        return repr(value)


def main() -> None:
    for fd in (REQUEST_FD, REPLY_FD):
        os.set_inheritable(fd, False)
    signal.signal(signal.SIGINT, lambda *_: None)
    # Snippets import from the working folder, and must not meet the driver's modules under their own modules' names.
    # The first entry of PYTHONPATH stays ahead of it, so that `library` is always the saved functions.
    sys.path[:2] = [sys.path[1], ""]
    sys.argv = [""]
    for module in ("errors", "library_reload", "open_files", "variable_store", "variables"):
        del sys.modules[module]
    atexit.register(close_open_files)  # The first to be registered runs last.
    session = Session()
    with open(REQUEST_FD, encoding="utf-8") as requests, open(REPLY_FD, "w", encoding="utf-8") as replies:
        for request in requests:
            print(json.dumps(session.answer(json.loads(request))), file=replies, flush=True)
    flush_open_files()


if __name__ == "__main__":
    main()
