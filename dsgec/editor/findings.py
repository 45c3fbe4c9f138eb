"""What passes between the server and the processes that check models for it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dsgec.diagnostics import Diagnostic
from dsgec.editor.reading import Inputs


class Job(NamedTuple):
    root: str
    inputs: Inputs
    solves: bool  # Whether to find the steady state and the eigenvalues too.


@dataclass
class Findings:
    diagnostics: list[Diagnostic] = field(default_factory=list)
    files: set[str] = field(default_factory=set)  # All that were read.
    parameters: dict[str, float] = field(default_factory=dict)
    timing: dict[str, list[int]] = field(default_factory=dict)  # Each variable's leads and lags.
    steady_state: dict[str, float] = field(default_factory=dict)
    verdict: str = ""

    def add(self, diagnostic: Diagnostic) -> None:
        if diagnostic not in self.diagnostics:
            self.diagnostics.append(diagnostic)
