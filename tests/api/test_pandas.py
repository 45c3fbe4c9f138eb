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


def test_a_frame_of_a_series_holds_its_numbers():
    frame = pd.DataFrame(dsgec.loads(SMALL).solve().irfs(3)["e"])
    assert frame["x"].tolist() == pytest.approx([0.1, 0.05, 0.025])


def test_a_frame_of_several_results_has_their_names_as_rows():
    std = dsgec.loads(SMALL).solve().moments().std
    frame = pd.DataFrame({"base": std, "other": std})
    assert frame["other"]["x"] == pytest.approx(0.1 / np.sqrt(0.75))


def test_a_pandas_series_has_the_names_as_its_index(result):
    assert pd.Series(result).index.tolist() == list(result)


def test_a_result_cannot_be_changed(result):
    with pytest.raises(TypeError, match="cannot be changed"):
        result["new"] = 1.0


def test_a_pickle_from_before_results_were_dicts_loads():
    # What protocol 0 stored: a blank `object`, and then its attributes.
    stored = b"ccopy_reg\n_reconstructor\n(cdsgec.api.named\nValues\nc__builtin__\nobject\nNtR"
    values = pickle.loads(stored + b"(dV_items\n(dVy\nF2.5\nssb.")
    assert values["y"] == 2.5
    assert pickle.loads(pickle.dumps(values))["y"] == 2.5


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
