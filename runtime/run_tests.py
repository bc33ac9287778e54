"""Runs pytest on the given files in an empty folder, so that tests neither need nor touch the user's files."""

from __future__ import annotations

import os
import sys
import tempfile


def main() -> int:
    del sys.path[0]
    try:
        import pytest
    except ImportError:
        print(f"pytest is missing from {sys.executable}. The user must install it there.")
        return 1
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        options = ["-q", "--tb=short", "-p", "no:cacheprovider", "-c", os.devnull, "--noconftest"]
        return int(pytest.main([*options, "--rootdir", os.path.dirname(sys.argv[1]), *sys.argv[1:]]))


if __name__ == "__main__":
    sys.exit(main())
