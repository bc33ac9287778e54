"""Hands a call of `judge` to Jarvis, which has the key and the answers' file. src/interpreter/hatch.ts takes it."""

from __future__ import annotations

import json
import os
import time
import uuid
from typing import Any


def ask(request: dict[str, Any]) -> Any:
    name = f"{os.environ['JARVIS_HATCH']}-{uuid.uuid4().hex}"
    with open(f"{name}.new", "w", encoding="utf-8") as file:
        json.dump(request, file)
    os.rename(f"{name}.new", f"{name}.request")
    while not os.path.exists(f"{name}.reply"):
        time.sleep(0.01)
    with open(f"{name}.reply", encoding="utf-8") as file:
        reply = json.load(file)
    os.remove(f"{name}.reply")
    if "error" in reply:
        raise LookupError(reply["error"])
    return reply["value"]
