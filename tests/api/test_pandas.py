"""Results go into pandas, copies and pickles."""

import copy
import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

import dsgec
from tests.helpers import SMALL

RESULTS = {
    "steady state": lambda model: model.solve().steady_state,
    "parameters": lambda model: model.parameters,
    "std": lambda model: model.solve().moments().std,
    "responses": lambda model: model.solve().irfs(3),
    "one shock's responses": lambda model: model.solve().irfs(3)["e"],
    "path": lambda model: model.simulate(3),
    "spectrum": lambda model: model.solve().spectral_density(),
    "policy": lambda model: model.solve().policy,
    "correlation": lambda model: model.solve().moments().correlation,
    "decomposition": lambda model: model.solve().moments().variance_decomposition,
    "monte carlo": lambda model: model.solve().monte_carlo(3, 20),
    "sweep": lambda model: model.sweep({"rho": [0.1, 0.2]}, statistics=["std:x"]),
}


@pytest.fixture(params=RESULTS)
def result(request):
    return RESULTS[request.param](dsgec.loads(SMALL))


def plain(value):
    return {key: plain(value[key]) for key in value} if hasattr(value, "keys") else value


def test_frames_hold_the_numbers():
    solution = dsgec.loads(SMALL).solve()
    assert solution.irfs(3)["e"].to_frame()["x"].tolist() == pytest.approx([0.1, 0.05, 0.025])
    frame = pd.DataFrame({"base": dict(solution.moments().std)})
    assert frame["base"]["x"] == pytest.approx(0.1 / np.sqrt(0.75))


def test_a_result_picks_the_columns_of_a_frame(result):
    frame = pd.DataFrame({name: [1] for name in [*result, "other"]})
    assert list(frame[result]) == list(result)


@dataclasses.dataclass
class Record:
    result: object


@pytest.mark.parametrize(
    "duplicate",
    [
        copy.deepcopy,
        lambda result: pickle.loads(pickle.dumps(result, protocol=0)),
        lambda result: dataclasses.asdict(Record(result))["result"],
    ],
)
def test_a_copy_has_the_same_items(result, duplicate):
    np.testing.assert_equal(plain(duplicate(result)), plain(result))
