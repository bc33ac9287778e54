"""Calls a job's function and checks the run, or sends the effects of one that was committed."""

from __future__ import annotations

import os
import sys
from typing import Any

from exchange import serve

if __name__ == "__main__":
    sys.path.append(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
    from job.ports.effects import send
    from job.run import records_for, run

    del sys.path[-1]

    def step(call: Any = None, sending: Any = None) -> dict[str, Any]:
        return run(call) if call else send(**sending, records=records_for(os.getcwd()))

    serve(step)
