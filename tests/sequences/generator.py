"""Writes random model files, each a sequence of commands, assignments and blocks.

A step is a method that returns lines. It returns none if Dynare would refuse it at that point, or if
it would only show a bug of Dynare's or a difference that the docs list. Each command has a line to itself.
"""

import random

from tests.sequences import models
from tests.sequences.models import SHOCKS, VARIABLES

PARAMETER_VALUES = {
    "rho": [0.3, 0.4, 0.6, 0.7],
    "phi": [0.2, 0.3, 0.5],
    "mu": [1.3, 1.4, 1.6, 1.7],
    "gam": [0.1, 0.2, 0.5],
}
# These are close, so that a covariance stays valid when a later block changes a variance.
STANDARD_ERRORS = [0.01, 0.012, 0.015]


def model_file(seed: int) -> str:
    """Writes the file for this seed. Dynare refuses paths and `stoch_simul` in one file, so it has one kind."""
    draws = random.Random(seed)
    kind = StochasticFile if draws.random() < 0.6 else DeterministicFile
    return kind(draws).text()


def command(name, options=(), variables=()):
    brackets = f"({', '.join(options)})" if options else ""
    return " ".join([name + brackets, *variables]) + ";"


def assignments(values):
    return [f"{name} = {value};" for name, value in values.items()]


class File:
    """The steps that both kinds of file have.

    A subclass gives `opening`, `weighted_steps`, `solve` and `readable_values`.
    """

    def __init__(self, draws, choice_of_models):
        self.draws = draws
        self.model = draws.choice(choice_of_models)
        self.has_histval = False
        self.has_endval = False
        self.has_homotopy = False
        self.has_shifted_shock = False  # one whose steady state may not be zero
        self.chose_bounded_solver = False

    def text(self):
        lines = self.opening()
        steps, weights = zip(*self.weighted_steps())
        steps_left = self.draws.randint(3, 9)
        while steps_left:
            [step] = self.draws.choices(steps, weights)
            if new_lines := step():
                lines += new_lines
                steps_left -= 1
        lines += self.solve()
        return models.DECLARATIONS + self.model.text + "\n".join(lines) + "\n"

    def chance(self, probability):
        return self.draws.random() < probability

    def pick(self, *choices):
        return self.draws.choice(choices)

    def some(self, names):
        return self.draws.sample(names, self.draws.randint(1, len(names)))

    def assign_parameter(self):
        name = self.pick(*PARAMETER_VALUES)
        value = self.pick(*PARAMETER_VALUES[name])
        position = list(PARAMETER_VALUES).index(name) + 1
        line = self.pick(
            f"{name} = {value};",
            f"{name} = 0.5*{name} + 0.5*{value};",
            f"set_param_value('{name}', {value});",
            f"M_.params({position}) = {value};",
        )
        return [line]

    def feed_parameter(self):
        """Sets a parameter from Dynare's structures, so that a wrong value there shows in later results."""
        values = [
            f"oo_.steady_state({self.pick(1, 2, 3)})",
            f"10*oo_.exo_steady_state({self.pick(1, 2)})",
            "M_.params(end)",
            *self.readable_values(),
        ]
        return [f"set_param_value('rho', 0.5 + 0.2*sin({self.pick(*values)}));"]

    def levels(self, block):
        values = {name: self.pick(1.3, 1.5, 1.8) for name in VARIABLES}
        for shock in SHOCKS:
            if self.chance(0.2):
                values[shock] = self.pick(0.01, 0.02)
                self.has_shifted_shock = True
        return [f"{block};", *assignments(values), "end;"]

    def histval(self):
        if self.has_endval:
            return []
        self.has_histval = True
        values = {"x(0)": self.pick(1.2, 1.6), "z(0)": self.pick(1.1, 1.9)}
        if self.model.two_lags:
            values["x(-1)"] = self.pick(1.3, 1.7)
        return ["histval;", *assignments(values), "end;"]

    def steady(self):
        options = []
        if self.chose_bounded_solver:  # Dynare's `steady` would inherit it, and crash.
            options.append("solve_algo=4")
        elif self.chance(0.3):
            options.append(self.pick("maxit=100", "solve_algo=2", "solve_algo=4", "nocheck"))
        if self.has_homotopy:  # Dynare would repeat it.
            options.append("homotopy_mode=0")
        return [command("steady", options)]

    def homotopy(self):
        if self.model.has_closed_form or self.chose_bounded_solver:
            return []
        self.has_homotopy = True
        target = self.pick("mu, 1.4, 1.8;", "mu, 1.9;", "e, 0, 0.03;", "u, 0.03;")
        if not target.startswith("mu"):
            self.has_shifted_shock = True
        options = [f"homotopy_mode={self.pick(1, 1, 3)}", "homotopy_steps=3"]
        return ["homotopy_setup;", target, "end;", command("steady", options)]

    def failing_steady(self):
        if not self.model.positive or self.model.sets_parameter:
            return []
        # If an earlier command left `noprint` on, the failure is silent and the catch does not run.
        attempt = ["try", *self.steady(), "catch", "set_param_value('phi', 0.35);", "end"]
        return ["gam = 1;", *attempt, "gam = 0.4;", *self.steady()]

    def check(self):
        return [] if self.chose_bounded_solver else ["check;"]

    def resid(self):
        return ["resid;"]

    def loop(self):
        name = self.pick(*PARAMETER_VALUES)
        first, second = self.draws.sample(PARAMETER_VALUES[name], 2)
        body = [f"set_param_value('{name}', value);"]
        if self.chance(0.3):
            body += self.steady()
        return [f"for value = [{first} {second}]", *body, *self.solve(), "end"]

    def extended_path(self):
        """Simulates with shocks so small that the draws do not matter."""
        if self.model.is_marked_linear:  # Dynare would need a steady state, and refuses `varexo_det`.
            return []
        if self.has_shifted_shock:  # Dynare would centre its draws on zero.
            return []
        options = [f"periods={self.pick(2, 3, 4)}"]
        if self.chance(0.8):
            options.append(f"solver_periods={self.pick(10, 30)}")
        tiny_shocks = ["shocks(overwrite);", "var e; stderr 1e-10;", "var u; stderr 1e-10;", "end;"]
        return [*tiny_shocks, command("extended_path", options)]


class StochasticFile(File):
    def __init__(self, draws):
        super().__init__(draws, models.STOCHASTIC_MODELS)
        self.options = {}  # those of `stoch_simul` that are in force
        self.is_solved = False
        self.forecast_set_periods = False
        self.has_been_in_logs = False
        self.has_known_path = False
        self.results = []  # MATLAB expressions for results that exist and are not random

    def opening(self):
        lines = self.levels("initval") + self.variances("shocks", SHOCKS)
        if self.chance(0.6):
            lines += self.solve()
        return lines

    def weighted_steps(self):
        return [
            (self.solve, 8),
            (self.forecast, 4),
            (self.assign_parameter, 3),
            (self.feed_parameter, 3),
            (self.set_option, 3),
            (self.shocks, 3),
            (self.known_shocks, 3),
            (self.steady, 2),
            (self.loop, 1.5),
            (self.check, 1),
            (self.resid, 1),
            (self.initval, 1),
            (self.histval, 1),
            (self.homotopy, 0.7),
            (self.extended_path, 1.2),
            (self.caught_failure, 0.5),
            (self.silent_failure, 0.5),
            (self.failing_steady, 0.3),
        ]

    def readable_values(self):
        values = ["1e4*M_.Sigma_e(1,1)", "1e4*M_.Sigma_e(1,2)", "options_.irf", "options_.ar"]
        if self.is_solved:
            values += ["options_.order", "oo_.dr.ys(3)"]
        return values + 2 * self.results

    def initval(self):
        return self.levels("initval")

    def variances(self, heading, shocks):
        lines = [f"var {shock}; stderr {self.pick(*STANDARD_ERRORS)};" for shock in shocks]
        if len(shocks) == 2 and self.chance(0.3):
            lines.append(self.pick("corr e, u = 0.3;", "corr e, u = -0.2;", "var e, u = 0.00002;"))
        return [f"{heading};", *lines, "end;"]

    def shocks(self):
        if self.has_known_path:
            return []
        if self.chance(0.3):
            return self.variances("shocks(overwrite)", self.pick(["e"], SHOCKS))
        return self.variances("shocks", self.some(SHOCKS))

    def known_shocks(self):
        if not self.model.has_known_shock:
            return []
        periods = self.pick("2", "1:2")
        block = ["shocks;", f"var d; periods {periods}; values {self.pick(0.1, -0.2)};", "end;"]
        # Dynare's `forecast` needs a solution made for this path, and forgets the path at the next block.
        self.has_known_path = True
        return block + self.solve() + self.forecast()

    def back_to_levels(self):
        """Undoes `loglinear`, after which Dynare's other commands take the logs for levels."""
        return self.steady() if self.has_been_in_logs else []

    def resid(self):
        return self.back_to_levels() + super().resid()

    def extended_path(self):
        lines = super().extended_path()
        if not lines:
            return []
        return self.back_to_levels() + lines + self.variances("shocks(overwrite)", SHOCKS)

    def failing_steady(self):
        lines = super().failing_steady()
        if not lines:
            return []
        # Dynare's `steady` leaves all variances at zero when it fails.
        return lines + self.variances("shocks(overwrite)", SHOCKS)

    def set_option(self):
        choices = {
            "irf": [0, 2, 5],
            "ar": [1, 3],
            "hp_filter": [0, 400],
            "periods": [0, 130],
            "order": [1],
            "nomoments": [0, 1],
            "nodecomposition": [0, 1],
            "noprint": [0, 1],
            "relative_irf": [0, 1],
            "pruning": [0],
            "loglinear": [0],
        }
        name = self.pick(*choices)
        self.options[name] = self.pick(*choices[name])
        return [f"options_.{name} = {self.options[name]};"]

    def draw_options(self):
        """Draws options of `stoch_simul`. True stands for an option without a value."""
        choices = [
            ("order", 0.8, [1, 1, 1, 2]),
            ("irf", 0.4, [0, 2, 3, 4]),
            ("irf_shocks", 0.15, ["(e)", "(u)", "(u, e)"]),
            ("ar", 0.25, [0, 1, 2, 3]),
            ("hp_filter", 0.12, [0, 100, 1600]),
            ("loglinear", 0.12 if self.model.positive else 0, [True]),
            ("pruning", 0.1, [True]),
            ("relative_irf", 0.1, [True]),
            ("nomoments", 0.05, [True]),
            ("nodecomposition", 0.08, [True]),
            (self.pick("noprint", "print"), 0.3, [True]),
            ("conditional_variance_decomposition", 0.12, ["2", "[1 3]"]),
            ("periods", 0.2, [0, 120, 150]),
            ("drop", 0.08, [10, 50]),
        ]
        return {name: self.pick(*values) for name, probability, values in choices if self.chance(probability)}

    def solve(self, printing=None):
        options = self.draw_options()
        if printing:
            options.pop("print", None)
            options.pop("noprint", None)
            options[printing] = True
        if "irf" not in self.options:  # The default of 40 makes the records long.
            options.setdefault("irf", 3)
        if self.forecast_set_periods:  # Dynare would take the forecast's horizon for a sample's length.
            options.setdefault("periods", 0)
            self.forecast_set_periods = False
        in_force = self.options | options
        if in_force.get("loglinear") or (in_force.get("pruning") and in_force.get("hp_filter")):
            options["order"] = 1
        if in_force.get("loglinear"):
            self.has_been_in_logs = True
        self.options |= options
        variables = self.some(VARIABLES) if self.chance(0.3) else []
        self.note_results(options.get("order", 2), variables or VARIABLES)
        written = [name if value is True else f"{name}={value}" for name, value in options.items()]
        return [command("stoch_simul", written, variables)]

    def note_results(self, order, variables):
        self.is_solved = True
        if not self.options.get("nomoments"):
            self.results = [] if self.options.get("periods") else ["oo_.mean(1)", "sqrt(oo_.var(1,1))"]
        if order > 1:
            self.results = [result for result in self.results if "irfs" not in result]
        elif self.options["irf"] and "e" in self.options.get("irf_shocks", "e"):
            self.results.append(f"oo_.irfs.{variables[0]}_e(2)")

    def caught_failure(self):
        attempt = ["phi = 2;", "try", *self.failing_solve("print")]
        return [*attempt, "catch", "set_param_value('phi', 0.35);", "end", *self.solve()]

    def silent_failure(self):
        return ["phi = 2;", *self.failing_solve("noprint"), "phi = 0.45;", *self.solve()]

    def failing_solve(self, printing):
        results = list(self.results)
        lines = self.solve(printing)
        self.results = results
        return lines

    def forecast(self):
        if not self.is_solved:
            return []
        lines = []
        if self.chance(0.2):
            lines.append(self.pick("options_.conf_sig = 0.5;", "options_.forecasts.conf_sig = 0.6;"))
        options = []
        # Dynare has one `periods` for samples and forecasts, and would inherit the last.
        if self.options.get("periods") or self.forecast_set_periods or self.chance(0.6):
            options.append(f"periods={self.pick(2, 3, 4)}")
            self.forecast_set_periods = True
        if self.chance(0.3):
            options.append(f"conf_sig={self.pick(0.68, 0.95)}")
        variables = []
        if self.chance(0.2) and not self.model.has_known_shock:  # There Dynare mixes up the names.
            variables = self.some(VARIABLES)
        return [*lines, command("forecast", options, variables)]


class DeterministicFile(File):
    def __init__(self, draws):
        super().__init__(draws, models.DETERMINISTIC_MODELS)
        self.has_periods = False
        self.is_set_up = False  # whether Dynare holds a path of the right length

    def opening(self):
        lines = self.initval() + self.shocks()
        if self.model.has_bound:
            lines += ["shocks;", "var u; periods 1; values -0.3;", "end;"]
        if self.chance(0.6):
            lines += self.solve()
        return lines

    def weighted_steps(self):
        return [
            (self.solve, 6),
            (self.shocks, 4),
            (self.assign_parameter, 3),
            (self.feed_parameter, 3),
            (self.steady, 2),
            (self.endval, 2),
            (self.change_after_setup, 1.5),
            (self.solve_again, 1),
            (self.initval, 1),
            (self.histval, 1),
            (self.loop, 1),
            (self.set_option, 1),
            (self.check, 1),
            (self.resid, 1),
            (self.homotopy, 0.7),
            (self.extended_path, 1.2),
            (self.failing_steady, 0.3),
        ]

    def readable_values(self):
        if not self.is_set_up:
            return []
        values = ["options_.periods", "10*oo_.exo_simul(2,1)"]
        if not self.model.two_lags:
            values += ["oo_.endo_simul(2,2)", "oo_.endo_simul(3,end)"]
        return values

    def levels_and_steady(self, block):
        # Without `steady`, Dynare 5.3 would replace the block by the closed form.
        if self.model.has_closed_form or self.chance(0.6):
            return self.levels(block) + self.steady()
        return self.levels(block)

    def initval(self):
        if self.has_endval:  # Dynare refuses this order.
            return []
        self.is_set_up = False
        return self.levels_and_steady("initval")

    def endval(self):
        if self.has_histval:
            return []
        self.has_endval = True
        return self.levels_and_steady("endval")

    def shocks(self):
        lines = ["shocks(overwrite);" if self.chance(0.3) else "shocks;"]
        for shock in self.some(SHOCKS):
            periods = self.pick("1", "2", "1:2", "2:4")
            lines.append(f"var {shock}; periods {periods}; values {self.pick(0.05, 0.1, -0.1, -0.3)};")
        return [*lines, "end;"]

    def set_option(self):
        if self.model.has_bound and self.chance(0.5):
            return [f"options_.lmmcp.status = {self.pick(0, 1)};"]
        self.has_periods = True
        self.is_set_up = False
        return [f"options_.periods = {self.pick(5, 7)};"]

    def setup_options(self):
        if self.has_periods and self.chance(0.4):
            return []
        self.has_periods = True
        return [f"periods={self.pick(4, 6, 8)}"]

    def solver_options(self):
        choices = [
            ["stack_solve_algo=0"],
            ["stack_solve_algo=0", "solve_algo=4"],
            ["stack_solve_algo=7", "solve_algo=9"],
            ["no_homotopy"],
            ["noprint"],
        ]
        if self.model.has_bound:
            choices += 2 * [["lmmcp"], ["stack_solve_algo=7", "solve_algo=10"]]
        options = self.pick(*choices) if self.chance(0.6) else []
        if "solve_algo=10" in options:
            self.chose_bounded_solver = True
        return options

    def solve(self):
        self.is_set_up = True
        # Without `steady`, Dynare's path would use the old value of a parameter that the block sets.
        lines = self.steady() if self.model.sets_parameter else []
        if self.chance(0.3):
            return [*lines, command("simul", self.setup_options() + self.solver_options())]
        return [*lines, command("perfect_foresight_setup", self.setup_options()), *self.solve_again()]

    def solve_again(self):
        if not self.is_set_up:
            return []
        return [command("perfect_foresight_solver", self.solver_options())]

    def change_after_setup(self):
        if self.model.sets_parameter:
            return []
        self.is_set_up = True
        setup = command("perfect_foresight_setup", self.setup_options())
        change = self.pick(self.assign_parameter, self.shocks, self.steady)
        return [setup, *change(), *self.solve_again()]

    def extended_path(self):
        self.is_set_up = False  # It replaces the path that was set up.
        return super().extended_path()
