"""The lines of `estimated_params`, as its `_init`, `_bounds` and `_remove` blocks leave them."""

import math
from dataclasses import dataclass, replace

from dsgec.analysis.error_collector import ErrorCollector
from dsgec.analysis.symbols import misuse
from dsgec.diagnostics import Error, Fix, Location, Warn, closest, error, listing, warning
from dsgec.estimation.priors import Prior, PriorError, make_prior
from dsgec.interpreter.expressions import ExpressionEvaluator
from dsgec.model.estimation.quantities import CORRELATIONS, Part, Quantity
from dsgec.syntax import tree
from dsgec.syntax.keywords import PRIOR_SHAPES

_FORMS = {
    "estimated_params_init": (1, "`rho, 0.9;`, with one starting value"),
    "estimated_params_bounds": (2, "`rho, 0, 1;`, with a lower and an upper bound"),
    "estimated_params_remove": (0, "`rho;`, with no values"),
}
_PRIOR_FORM = (
    "write `rho, beta_pdf, mean, deviation;` or `rho, start, lower, upper, beta_pdf, mean, deviation;`"
)


@dataclass(frozen=True)
class Line:
    """One quantity's settings. A number that is not given is NaN. `jump` is its own `mh_jscale`."""

    quantity: Quantity
    start: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    prior: Prior | None = None
    jump: float = math.nan


class EstimatedParams:
    """Carries out the four blocks.

    Attributes:
        use_calibration: Whether a quantity without a starting value starts from its calibration.
        is_used: Whether an estimation has run on the lines as they are.
    """

    def __init__(self, evaluator: ExpressionEvaluator, warn: Warn) -> None:
        self.evaluator = evaluator
        self.model = evaluator.model
        self.warn = warn
        self.use_calibration = False
        self.is_used = False
        self._lines: dict[str, Line] = {}

    def lines(self) -> list[Line]:
        """Lists the quantities in Dynare's order, and refuses a mix of those with and without a prior."""
        lines = sorted(self._lines.values(), key=lambda line: line.quantity.part)
        if not lines:
            hint = "list the parameters to estimate in an `estimated_params` block, above this command"
            raise error("out-of-order", "nothing is estimated", hint=hint)
        without = [line.quantity for line in lines if line.prior is None]
        if 0 < len(without) < len(lines):
            cause = (
                f"there is no prior for {listing(f'`{each.name}`' for each in without)}, but others have one"
            )
            hint = "give each quantity a prior, such as `uniform_pdf`, or none for maximum likelihood"
            raise error("bad-prior", cause, without[0].at, hint=hint)
        return lines

    def carry_out(self, block: tree.Block) -> None:
        """Carries out one block, and raises the mistakes of all its lines together."""
        collector = ErrorCollector(self.model.source, self.warn)
        new = {}
        for item in block.items:
            assert isinstance(item, tree.Estimated)
            with collector.collecting():
                quantity = self._quantity(item)
                if block.keyword == "estimated_params":
                    new[quantity.name] = self._line(quantity, item)
                else:
                    self._amend(block.keyword, quantity, item)
        collector.stop_on_errors()
        self.use_calibration |= "use_calibration" in block.options
        if block.keyword == "estimated_params":
            self._lines = self._kept_by(block, new) | new
            self.is_used = False

    def set_start(self, name: str, value: float) -> None:
        self._lines[name] = replace(self._lines[name], start=value)

    def _kept_by(self, block: tree.Block, new: dict[str, Line]) -> dict[str, Line]:
        """Gives the earlier lines that a new block keeps. Dynare 5 keeps none, and Dynare 6 all."""
        if not self._lines or "overwrite" in block.options or new.keys() & self._lines.keys():
            return {}
        at = self.evaluator.locate(block.at, len(block.keyword))
        if self.is_used:
            cause = "this block replaces the earlier `estimated_params`, as in Dynare 5; Dynare 6 adds to it"
            hint = "write `estimated_params(overwrite)`, or repeat the lines that should stay"
        else:
            cause = "this block adds to the earlier `estimated_params`, as in Dynare 6; Dynare 5 replaces it"
            hint = "join the two blocks, or write `estimated_params(overwrite)`"
        self.warn(warning("second-estimated-params", cause, at, hint=hint))
        return {} if self.is_used else self._lines

    def _quantity(self, item: tree.Estimated) -> Quantity:
        model = self.model
        written = tuple(name for _, name in item.names)
        at = self._place(item.names[0])
        if item.kind == "parameter":
            name = written[0]
            if name.lower() == "dsge_prior_weight":
                hint = "estimate the DSGE model alone, or use Dynare here"
                raise error("unsupported", "DSGE-VAR estimation is not supported", at, hint=hint)
            if model.kind(name) == "varexo":
                cause = f"`{name}` is a shock, not a parameter"
                raise error("wrong-kind", cause, at, hint=f"write `stderr {name}`")
            if model.kind(name) != "parameters":
                raise misuse(model.symbols, name, at, ("parameters",), "`estimated_params`")
            return Quantity(name, Part.PARAMETERS, written, (model.index[name],), at)

        are_errors = {self._is_measurement_error(node, item.kind) for node in item.names}
        if len(are_errors) > 1 or len(set(written)) < len(written):
            cause = "`corr` needs two different shocks, or two different observed variables"
            raise error("wrong-kind", cause, at, hint="a shock is never correlated with a measurement error")
        if True in are_errors:
            part = Part.MEASUREMENT_ERRORS_STD if item.kind == "stderr" else Part.MEASUREMENT_ERRORS_CORR
            rows = tuple(map(model.observed.index, written))
        else:
            part = Part.SHOCKS_STD if item.kind == "stderr" else Part.SHOCKS_CORR
            rows = tuple(model.index[name] for name in written)
        name = f"{item.kind} {','.join(sorted(written, key=model.index.__getitem__))}"
        return Quantity(name, part, written, tuple(sorted(rows)), at)

    def _is_measurement_error(self, node: tree.Name, kind: str) -> bool:
        model = self.model
        if model.kind(node.name) == "var" and node.name not in model.observed:
            cause = f"`{node.name}` is not observed, so it has no measurement error"
            hint = f"name a shock from `varexo`, or list `{node.name}` in `varobs`"
            raise error("wrong-kind", cause, self._place(node), hint=hint)
        if model.kind(node.name) not in ("var", "varexo"):
            raise misuse(model.symbols, node.name, self._place(node), ("varexo", "var"), f"`{kind}`")
        return model.kind(node.name) == "var"

    def _line(self, quantity: Quantity, item: tree.Estimated) -> Line:
        """Reads  [start [, lower, upper]] [, shape, mean, deviation [, third [, fourth [, scale]]]]."""
        fields = item.fields
        shape = next((index for index, field in enumerate(fields) if self._shape(field)), len(fields))
        before = fields[:shape]
        after = fields[shape + 1 :]
        has_prior = shape < len(fields)
        if len(before) not in (0, 1, 3) or (has_prior and not 2 <= len(after) <= 5):
            cause = f"the line of `{quantity.name}` has too many or too few fields"
            hint = _PRIOR_FORM if has_prior else "write `rho, start;` or `rho, start, lower, upper;`"
            raise error("syntax", cause, quantity.at, hint=hint)
        start, lower, upper = (self._number(field, quantity) for field in (*before, None, None, None)[:3])
        line = Line(quantity, start, lower, upper)
        if not has_prior:
            return line
        numbers = [self._number(field, quantity) for field in after] + [math.nan] * 3
        try:
            prior = make_prior(self._shape(fields[shape]), *numbers[:4])
        except PriorError as failure:
            cause = f"the prior of `{quantity.name}` is impossible: {failure.cause}"
            raise error("bad-prior", cause, quantity.at, hint=failure.hint) from None
        if prior.ignored:
            cause = f"in the prior of `{quantity.name}`, {prior.ignored}"
            hint = "to keep it within an interval, give bounds before the prior's shape"
            self.warn(warning("ignored-input", cause, quantity.at, hint=hint))
        if quantity.part in CORRELATIONS and prior.shape == "beta" and prior.support[0] == 0:
            cause = f"this prior keeps `{quantity.name}` above 0"
            hint = "to allow any correlation, add `-1, 1` after its deviation"
            self.warn(replace(warning("possible-typo", cause, quantity.at, hint=hint), severity="note"))
        return replace(line, prior=prior, jump=numbers[4])

    def _shape(self, field: tree.Expression | None) -> str:
        """Gives the shape that a field names, or nothing if it is a value."""
        if not isinstance(field, tree.Name) or field.name in self.model.index:
            return ""
        word = field.name.lower()
        if word in PRIOR_SHAPES or self.evaluator.workspace.get(field.name) is not None:
            return PRIOR_SHAPES.get(word, "")
        if f"{word}_pdf" in PRIOR_SHAPES:
            raise self._unknown_shape(field, f"{word}_pdf")
        near = closest(word, PRIOR_SHAPES) or closest(f"{word}_pdf", PRIOR_SHAPES, 1)
        if near or word.endswith("_pdf"):
            raise self._unknown_shape(field, near)
        return ""

    def _unknown_shape(self, field: tree.Name, near: str | None) -> Error:
        at = self._place(field)
        hint = f"did you mean `{near}`?" if near else f"the shapes are {listing(PRIOR_SHAPES)}"
        fix = Fix(at, near) if near else None
        return error("bad-prior", f"`{field.name}` is not a prior's shape", at, hint=hint, fix=fix)

    def _amend(self, keyword: str, quantity: Quantity, item: tree.Estimated) -> None:
        length, form = _FORMS[keyword]
        if len(item.fields) != length:
            hint = "correct the number of fields"
            raise error("syntax", f"a line of `{keyword}` reads {form}", quantity.at, hint=hint)
        numbers = [self._number(field, quantity) for field in item.fields]
        line = self._lines.get(quantity.name)
        if line is None:
            cause = f"this line has no effect: `{quantity.name}` is not estimated"
            hint = "list it in an `estimated_params` block above this one"
            self.warn(warning("ignored-input", cause, quantity.at, hint=hint))
        elif length == 0:
            del self._lines[quantity.name]
        elif length == 1:
            self.set_start(quantity.name, numbers[0])
        else:
            self._lines[quantity.name] = replace(line, lower=numbers[0], upper=numbers[1])

    def _number(self, field: tree.Expression | None, quantity: Quantity) -> float:
        if field is None or (isinstance(field, tree.Name) and field.name.lower() == "nan"):
            return math.nan
        return self.evaluator.number(field, f"a value in the line of `{quantity.name}`")

    def _place(self, node: tree.Name) -> Location:
        return self.evaluator.locate(node.at, len(node.name))
