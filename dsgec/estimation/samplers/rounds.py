"""Runs a sampler round after round, until its draws are enough."""

import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from dsgec.estimation.samplers.base import Sampler, Share
from dsgec.estimation.samplers.draws import Draws, as_rows
from dsgec.estimation.samplers.summary import Convergence, convergence

EFFECTIVE_DRAWS = 400
_R_HAT = 1.02
_FEWEST_DRAWS = 1000  # Of all chains together. Fewer could seem enough by chance.
_MOST_DRAWS = 20_000
_MOST_GRADIENTS = 500_000
_FIRST_CHECK = 66
_GROWTH = 1.25  # From one check of the draws to the next.
_SECONDS_A_ROUND = 1.0
_LONGEST_ROUND = 5000


class Goal(NamedTuple):
    """When a run ends.

    Attributes:
        length: The number of draws in each chain, the dropped ones included. If None, `effective` decides.
        dropped: The number of first draws in each chain that count for nothing.
        effective: The effective draws that every quantity should have.
        earlier: The draws in each chain of the run that this one extends.
    """

    length: int | None = None
    dropped: int = 0
    effective: float = EFFECTIVE_DRAWS
    earlier: int = 0


class Round(NamedTuple):
    """Where a run stands.

    Attributes:
        content: The bytes that this round has added to the draws' file.
        effective: The least effective draws of any quantity, when last counted.
        expected: The number of draws in each chain that the run is likely to end with.
    """

    state: Any
    content: bytes = b""
    effective: float = math.nan
    expected: float = math.nan


def rounds(sampler: Sampler, state: Any, goal: Goal, draws: Draws, share: Share) -> Iterator[Round]:
    """Warms a sampler up and adds to `draws`, and yields after each round.

    The length of a round follows the clock. The draws are judged only at fixed lengths, so where the run
    ends does not depend on the clock, or on whether it was stopped on the way.
    """
    while sampler.warmth(state) < 1:
        state = _tidied(sampler.warm_up(state, share))
        yield Round(state)

    rows = draws.rows
    effective = math.nan
    expected = float(goal.length or goal.earlier + _FEWEST_DRAWS / draws.chains)
    pace = 4
    while goal.length is None or rows.count < goal.length:
        if _next_check(draws.length - 1) == draws.length:
            measures = convergence(draws)
            effective = float(measures.ess.min())
            if goal.length is None:
                if _should_stop(measures, goal, draws, sampler.figures(state).get("gradients", 0)):
                    return
                expected = _likely_length(effective, goal, draws)
        end = min(rows.count + pace, draws.dropped + _next_check(draws.length), goal.length or math.inf)
        count = int(end) - rows.count
        started = time.perf_counter()
        state, block = sampler.draw(state, share, count)
        seconds = max(time.perf_counter() - started, 1e-6)
        pace = min(math.ceil(count * _SECONDS_A_ROUND / seconds), 4 * pace, _LONGEST_ROUND)
        state = _tidied(state)
        yield Round(state, rows.append(as_rows(block)), effective, expected)


def _next_check(length: int) -> int:
    """Gives the first length above this one at which the draws are judged."""
    check = _FIRST_CHECK
    while check <= length:
        check = round(check * _GROWTH / 2) * 2
    return check


def _should_stop(measures: Convergence, goal: Goal, draws: Draws, gradients: int) -> bool:
    """Tells whether the draws are enough, or more of them are not worth the wait."""
    added = draws.chains * (draws.length - goal.earlier)
    if added < _FEWEST_DRAWS:
        return False
    is_enough = (measures.ess >= goal.effective) & (measures.ess_tail >= goal.effective / 2)
    is_mixed = measures.r_hat <= _R_HAT
    spent = gradients * added / draws.total
    return bool((is_enough & is_mixed).all()) or added >= _MOST_DRAWS or spent >= _MOST_GRADIENTS


def _likely_length(effective: float, goal: Goal, draws: Draws) -> int:
    """Guesses where a run will end, if its effective draws grow as they have so far."""
    needed = draws.length * goal.effective / effective if effective > 0 else math.inf
    added = np.clip((needed - goal.earlier) * draws.chains, _FEWEST_DRAWS, _MOST_DRAWS)
    return _next_check(max(draws.length, goal.earlier + int(added / draws.chains) - 1))


def _tidied(state: Any) -> Any:
    """Gives a state's arrays the layout that they have when read back, as BLAS rounds by the layout."""
    return type(state)(
        *(np.ascontiguousarray(part) if isinstance(part, np.ndarray) else part for part in state)
    )
