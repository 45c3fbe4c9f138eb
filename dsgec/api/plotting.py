"""`plot`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from dsgec.api.figures import shared_figure
from dsgec.api.named import Responses, Series
from dsgec.api.solution import Solution
from dsgec.diagnostics import error

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Plotted = Responses | Series | Solution


def plot(
    results: "Mapping[str, Plotted] | Plotted",
    variables: Sequence[str] = (),
    *,
    shocks: Sequence[str] = (),
    units: str = "level",
) -> "Figure":
    """Draws several results in one figure: impulse responses, or series of one kind.

    Args:
        results: One result, or several by label. A solution stands for its impulse responses.
        variables: Those to draw, a panel each. By default all that move.
        shocks: Those whose responses are drawn. By default all.
        units: Of impulse responses: "level", or "percent" of the steady state.

    Returns:
        A Matplotlib figure.
    """
    given = {"": results} if isinstance(results, Plotted) else results
    if not isinstance(given, Mapping) or not given or not all(isinstance(r, Plotted) for r in given.values()):
        hint = 'write, say, `dsgec.plot({"low": one.irfs(), "high": other.irfs()})`'
        raise error("bad-argument", "`plot` takes solutions, responses or series, by label", hint=hint)
    drawable = {str(label): r.irfs() if isinstance(r, Solution) else r for label, r in given.items()}
    return shared_figure(drawable, variables, shocks, units)
