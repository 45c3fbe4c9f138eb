"""pandas takes each result as it takes a dict."""

import copy
import copyreg
import operator
import pickle

import numpy as np
import pandas as pd
import pytest

import dsgec
from dsgec.api.named import Values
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
    assert pd.DataFrame(solution.irfs(3)["e"])["x"].tolist() == pytest.approx([0.1, 0.05, 0.025])
    frame = pd.DataFrame({"base": solution.moments().std, "other": solution.moments().std})
    assert frame["other"]["x"] == pytest.approx(0.1 / np.sqrt(0.75))


def test_pandas_takes_a_result_as_a_dict(result):
    makers = [pd.Series, lambda data: pd.DataFrame({"one": data}), lambda data: pd.DataFrame([data])]
    if not isinstance(result, Values):  # Numbers alone make no frame, also in a dict.
        makers += [pd.DataFrame, lambda data: pd.DataFrame.from_dict(data, orient="index")]
    for make in makers:
        np.testing.assert_equal(plain(make(result).to_dict()), plain(make(plain(result)).to_dict()))


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_copy_has_the_same_items_and_table(result, duplicate):
    twin = duplicate(result)
    np.testing.assert_equal(plain(twin), plain(result))
    assert repr(twin) == repr(result)


def test_a_pickle_of_the_first_release_loads():
    """It holds the class and the attributes, among which are the items."""
    values = copyreg.__newobj__(Values)
    values.__setstate__({"_items": {"y": 2.0}, "_about": None})
    assert values == {"y": 2.0}


@pytest.mark.parametrize(
    "change",
    [
        lambda values: operator.setitem(values, "x", 0),
        lambda values: operator.delitem(values, "x"),
        lambda values: operator.ior(values, {"x": 0}),
        lambda values: values.update(x=0),
        lambda values: values.setdefault("z", 0),
        lambda values: values.pop("x"),
        lambda values: values.popitem(),
        lambda values: values.clear(),
    ],
)
def test_a_result_is_read_only(change):
    with pytest.raises(TypeError, match="read-only"):
        change(dsgec.loads(SMALL).steady_state())
