"""How Jarvis talks to these tools: JSON comes in one file and leaves in another, so that stdout is free for code."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from typing import Any


def serve(tool: Callable[..., Any]) -> None:
    _, request, reply = sys.argv
    del sys.argv[1:]
    # The code under test must not meet these tools under its own modules' names.
    del sys.path[0]
    with open(request, encoding="utf-8") as file:
        answer = tool(**json.load(file))
    with open(reply, "w", encoding="utf-8") as file:
        json.dump(answer, file)
