"""Pure functions from the facts of a run, and those of its examples, to findings. names.json lists the rules."""

from __future__ import annotations

from ..facts.naming import Names
from ..facts.types import Input, Observed
from .inputs import count_files, count_findings, input_findings
from .judging import Finding, unique
from .results import leap_findings, result_findings

__all__ = ["Finding", "leap_findings", "on_all_inputs", "on_inputs", "result_findings"]


def on_inputs(inputs: list[Input], listed: dict[str, int], examples: list[Observed], names: Names) -> list[Finding]:
    """Holds for some of a run's inputs too, such as those that are known before it starts."""
    folders = list(examples[0]["listed"]) if examples else []
    counts = count_findings(listed, [each["listed"] for each in examples], folders)
    return unique(input_findings(inputs, examples, names) + counts)


def on_all_inputs(now: Observed, examples: list[Observed]) -> list[Finding]:
    """Once the function has come to its end, and so has read all that it will."""
    if not examples or examples[0]["listed"]:
        return []
    earlier = [count_files(each) for each in examples]
    return count_findings(count_files(now), earlier, list(earlier[0]))
