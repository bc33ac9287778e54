"""Pure functions from the facts of a run, and those of its examples, to findings. names.json lists the rules."""

from __future__ import annotations

from ..facts.types import Input, Observed
from .inputs import count_files, count_findings, input_findings
from .judging import Finding, Today, unique
from .median import median
from .results import leap_findings, result_findings

__all__ = ["Finding", "Today", "leap_findings", "on_all_inputs", "on_inputs", "on_result"]


def on_inputs(inputs: list[Input], listed: dict[str, int], today: Today) -> list[Finding]:
    """Holds for some of a run's inputs too, such as those that are known before it starts."""
    counts = count_findings(listed, [each["listed"] for each in today.examples], today.examples)
    return unique(input_findings(inputs, today) + counts)


def on_all_inputs(now: Observed, today: Today) -> list[Finding]:
    """Once the function has come to its end, and so has read all that it will."""
    examples = today.examples
    if not examples or examples[0]["listed"]:
        return []
    own = {path for run in (now, *examples) for path in run["outputs"]}
    return count_findings(count_files(now, own), [count_files(each, own) for each in examples], examples)


def on_result(now: Observed, today: Today, is_input_in_doubt: bool = False) -> list[Finding]:
    """The backstop says nothing where a finding on the input has named the cause."""
    found = [*result_findings(now, today), *(("median", said) for said in median(now, today) if not is_input_in_doubt)]
    return [Finding(kind=kind, file=None, message=message) for kind, message in found]
