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
    loader = "source = effect = lambda function: function\n"
    loader += "".join(f"from .{name} import {name}\n" for name in files if "/" not in name)
    for name, source in {**files, "__init__": loader}.items():
        path = os.path.join(_folder.name, "library", f"{name}.py")
        os.makedirs(os.path.dirname(path), exist_ok=True)
        with open(path, "w", encoding="utf-8") as file:
            file.write(source)
    _import_from(_folder.name)


def _prepare() -> None:
    """The code imports from the folder that it runs in, and has a temporary folder of its own."""
    sys.path.insert(0, "")
    os.environ["TMPDIR"] = tempfile.mkdtemp(dir=_folder.name)
    os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", os.defpath)])
    tempfile.tempdir = None


def _save_shown_plots() -> None:
    """Has plt.show() write figure_1.png and so on, here and in child processes. It overwrites nothing."""
    backend = f"""
import itertools, os
from matplotlib._pylab_helpers import Gcf
from matplotlib.backends.backend_agg import FigureCanvasAgg as FigureCanvas

def show(*args, **options):
    for manager in Gcf.get_all_fig_managers():
        paths = (os.path.join({_start!r}, "figure_%d.png" % number) for number in itertools.count(1))
        path = next(path for path in paths if not os.path.lexists(path))
        manager.canvas.figure.savefig(path, bbox_inches="tight")
        print("The figure was saved as", path)
    Gcf.destroy_all()
"""
    with open(os.path.join(_folder.name, "_shown_plots.py"), "w", encoding="utf-8") as file:
        file.write(backend)
    _import_from(_folder.name)
    os.environ["MPLBACKEND"] = "module://_shown_plots"


def _import_from(folder: str) -> None:
    sys.path.insert(0, folder)
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [folder, os.environ.get("PYTHONPATH")]))


_DRIVER = ""
_shells: "dict[str, subprocess.Popen[bytes]]" = {}


def _shell(code: str, fails: bool = False, session: str = "main") -> None:
    """Runs code in a bash that lives on from one call to the next. `fails` says that it failed in the run."""
    import json

    log = os.path.join(_folder.name, f"{session}.log")
    if session not in _shells:
        with open(f"{log}.bash", "w", encoding="utf-8") as file:
            file.write(_DRIVER)
        launch = 'exec bash --noprofile --norc "$0.bash" 198<&0 199>&1 >>"$0" 2>&1 </dev/null'
        pipe = subprocess.PIPE
        _shells[session] = subprocess.Popen(["bash", "-c", launch, log], cwd=_start, stdin=pipe, stdout=pipe)
    shell = _shells[session]
    assert shell.stdin and shell.stdout
    shell.stdin.write(code.replace("\0", "").encode() + b"\0")
    shell.stdin.flush()
    reply = shell.stdout.readline()
    status = json.loads(reply.decode(errors="replace"))["status"] if reply else _shells.pop(session).wait()
    with open(log, "r+", errors="replace") as output:
        print(output.read(), end="", flush=True)
        output.truncate(0)
    if status and not fails:
        raise RuntimeError(f"The shell step failed with exit code {status}.")
    if fails and not status:
        raise RuntimeError("This shell step failed in the run, and later code builds on that. Now it went further.")


def _end_shell(session: str) -> None:
    if session in _shells:
        _shells.pop(session).communicate(timeout=30)


def _bang(command: str) -> None:
    subprocess.run(command, shell=True, check=True)


def _failing(code: str, error: str) -> None:
    """Runs code that failed part-way in the run. Later code builds on how far it came, so it must fail as it did."""
    import re
    import traceback

    try:
        _evaluate(code)
    except (Exception, SystemExit) as raised:
        line = traceback.format_exception_only(type(raised), raised)[0].split("\n")[0]
        if re.sub(r"""0x[0-9a-f]+|/[^\s'"]*/""", "", line).strip() != error:
            raise
    else:
        raise RuntimeError(
            f"This step failed in the run ({error}), and later code builds on that. Now it went further."
        )


def _close_files(values: "list[Any]") -> None:
    """Closes the files that these values are or hold, the outermost first."""
    import gc
    import io

    kinds = ("ZipFile", "TarFile", "ExcelWriter", "Shelf", "Connection")
    streams = (sys.stdin, sys.stdout, sys.stderr)
    for _ in range(4):
        values = [each for each in values if not isinstance(each, (type, type(sys), type(_close_files)))]
        for each in values:
            is_file = isinstance(each, io.IOBase) and each not in streams
            if is_file or any(kind.__name__ in kinds for kind in type(each).__mro__):
                with contextlib.suppress(ValueError, AttributeError):
                    each.close()
        values = gc.get_referents(*[each for each in values if not isinstance(each, io.IOBase)])


def _finish() -> None:
    """Closes what the code left open, so that its last writes land."""
    _close_files([value for name, value in globals().items() if not name.startswith("_")])
    for session in list(_shells):
        _end_shell(session)


def _restart(at_start: "set[str]") -> None:
    """The run was resumed here, with new sessions."""
    _finish()
    for name in set(globals()) - at_start - {"_at_start"}:
        del globals()[name]
    os.chdir(_start)


_start = os.getcwd()


def _show(value: object) -> None:
    if value is not None:
        globals()["_"] = value
        print(repr(value))


def _cell(code: str) -> None:
    """Runs code as a notebook would: `await` works at its top level, and exit() ends nothing but this code."""
    for name in ("exit", "quit"):
        # A notebook's own would let the code go on, and then end the kernel.
        if type(globals().get(name)).__module__.startswith("IPython"):
            globals()[name] = sys.exit
    with contextlib.suppress(SystemExit):
        _evaluate(code)


def _evaluate(code: str) -> None:
    import ast
    import asyncio
    import inspect

    result = eval(compile(code, "<cell>", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT), globals())
    if inspect.iscoroutine(result):
        asyncio.run(result)


def _set_aside() -> Any:
    """What follows ran in a Python of its own, so its variables and folder must not replace these."""
    kept = dict(globals()), os.getcwd()
    os.chdir(_start)
    return kept


def _put_back(kept: Any, session: str) -> None:
    _close_files([value for name, value in globals().items() if value is not kept[0].get(name) and name[0] != "_"])
    _end_shell(session)
    globals().update(kept[0])
    os.chdir(kept[1])
