"""A host, and a stand-in for the splitting of a file: a line that starts with `$` is Dynare's."""

from pathlib import Path

import numpy as np

from dsgec.matlab import Workspace, structure
from dsgec.syntax.files import Files
from dsgec.syntax.source import Source, TextFile
from dsgec.syntax.tree import Native

KEYWORDS = ("stoch_simul", "steady", "check", "varexo", "parameters", "shocks")


class Bench:
    def __init__(self, text="", files=None, pinned=None):
        self.parameters = {"alpha": 0.3, "beta": 0.99, "rho": 0.9}
        self.covariance = np.diag([1.0, 4.0])
        self.fields = {"M_.endo_names": ("y", "c", "k"), "oo_.steady_state": np.array([1.0, 0.8, 10.0])}
        self.options = {}
        self.seeds = []
        self.spoilt = []
        self.warnings = []
        self.source = Source.plain(TextFile("m.mod", text))
        self.script = structure(_items(text), self.source)
        disk = Files(files or {}, sealed=True)
        self.workspace = Workspace(
            self, self.source, Path(), disk, self.warnings.append, pinned or {}, KEYWORDS
        )

    def __getitem__(self, name):
        return self.workspace.get(name)

    def parameter_names(self):
        return list(self.parameters)

    def get_parameter(self, name):
        return self.parameters[name]

    def set_parameter(self, name, value, at):
        self.parameters[name] = value

    def shock_names(self):
        return ("e", "u")

    def get_covariance(self):
        return self.covariance

    def set_covariance(self, matrix, at):
        self.covariance = matrix

    def set_option(self, path, value, at):
        self.options[path] = value

    def read(self, path):
        return self.fields.get(path)

    def write(self, path, value, at):
        self.fields[path] = value

    def steady_state(self):
        return self.fields["oo_.steady_state"]

    def simulated_paths(self):
        return self.fields.get("oo_.endo_simul")

    def responses(self):
        return {}

    def set_seed(self, seed):
        self.seeds.append(seed)

    def spoil(self, why):
        self.spoilt.append(why)


def _items(text):
    items = []
    offset = 0
    for line in text.split("\n"):
        last = items[-1].text if items and isinstance(items[-1], Native) else ""
        if last.endswith("...") or last.count("[") > last.count("]"):
            items[-1] = Native(items[-1].at, f"{last}\n{line}")
        else:
            items.append(line[1:] if line.startswith("$") else Native(offset, line))
        offset += len(line) + 1
    return items


def run(text, **settings):
    bench = Bench(text, **settings)
    bench.reached = list(bench.workspace.run(bench.script))
    return bench


def value(expression):
    return run(f"result = {expression};")["result"]
