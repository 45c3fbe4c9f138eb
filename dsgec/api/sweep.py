"""`Sweep`: a sweep's table, in memory."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgec import limits
from dsgec.api.guard import guarded
from dsgec.api.named import Named
from dsgec.arguments import check_choice
from dsgec.interpreter.job import Job
from dsgec.output.tables import Table
from dsgec.sweep.plan import prepare
from dsgec.sweep.points import Points
from dsgec.sweep.rows import Rows, Tally

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import NDArray


class Sweep(Named["NDArray[Any]"]):
    """The columns of `sweep.csv`, each a NumPy array. A statistic that does not exist is NaN.

    `causes` says, for each point, why it failed or lacks some statistics, and is empty where nothing did.
    """

    def __init__(
        self, _points: Points, _columns: Mapping[str, "NDArray[Any]"], _causes: Iterable[str]
    ) -> None:
        super().__init__(_columns)
        self._points = _points
        self.causes = tuple(_causes)

    def to_frame(self) -> Any:
        """Makes a pandas DataFrame with these columns, and a row for each point."""
        return super().to_frame().reset_index()[list(self)]

    def plot(self, names: Sequence[str] = ()) -> "Figure":
        """Draws these statistics over the one or two parameters that vary, or else the determinacy map."""
        from dsgec.sweep.figures import draw_one, gather

        names = [names] if isinstance(names, str) else names
        swept = self._points.names
        for name in names:
            check_choice("statistic", name, tuple(self)[len(swept) + 1 :])
        table = np.column_stack([self[name] for name in (*swept, *names)])
        rows = Rows(0, table[:, : len(swept)], self["status"].tolist(), table[:, len(swept) :], [], {})
        return draw_one(gather(self._points, names, [rows]))

    def _table(self) -> Table:
        numbers = {name: column for name, column in self.items() if name != "status"}
        return Table.of_series(numbers, "status", self["status"].tolist())


def sweep(job: Job, grid: Any, points: Any, statistics: Sequence[str]) -> Sweep:
    """Does the work of `Model.sweep`."""
    with guarded():
        plan = prepare(job, grid, points, statistics)
        names = plan.points.names
        count = plan.points.count
        tally = Tally(names)
        needed = 8.0 * count * (len(names) + len(plan.statistics) + 16)
        limits.check_memory(
            needed, "keeping the sweep's table", "use `dsgec sweep`, which streams it to disk"
        )
        numbers = np.empty((len(names) + len(plan.statistics), count))
        statuses = []
        causes = [""] * count
        with closing(plan.rows()) as parts:
            for rows in parts:
                tally.add(rows)
                numbers[:, rows.first : tally.done] = np.hstack([rows.points, rows.values]).T
                statuses += rows.statuses
                for note in rows.notes:
                    causes[note.row] = note.cause if note.severity == "error" else causes[note.row]
    for diagnostic in tally.warnings():
        plan.warn(diagnostic)
    columns = dict(zip(plan.statistics, numbers[len(names) :]))
    return Sweep(plan.points, {**dict(zip(names, numbers)), "status": np.array(statuses), **columns}, causes)
