import functools
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsgec.linalg.polynomials import Monomials, compose
from dsgec.linalg.sylvester import Sylvester
from dsgec.linalg.symmetric import block, position, tuples, width
from dsgec.linalg.tensors import gaussian_moments, transform

seeds = st.integers(0, 2**32)
sizes = st.integers(1, 4)


def unfold(folded, size, degree):
    return block(folded, size, *[np.arange(size)] * degree).reshape(len(folded), -1)


def power(matrix, degree):
    return functools.reduce(np.kron, [matrix] * degree, np.eye(1))


@given(sizes, st.integers(0, 4))
def test_tuples_are_in_order_and_position_inverts_them(size, degree):
    actual = tuples(size, degree)
    assert list(map(tuple, actual)) == list(itertools.combinations_with_replacement(range(size), degree))
    assert position(actual, size).tolist() == list(range(width(size, degree)))


@given(seeds, sizes, sizes, st.integers(0, 4))
def test_transform_is_the_kronecker_product(seed, old, new, degree):
    rng = np.random.default_rng(seed)
    tensor = rng.normal(size=(2, width(old, degree)))
    matrix = rng.normal(size=(old, new))
    actual = unfold(transform(tensor.T, matrix, degree).T, new, degree)
    np.testing.assert_allclose(actual, unfold(tensor, old, degree) @ power(matrix, degree), atol=1e-10)


@pytest.mark.parametrize("kind", ["general", "defective", "nilpotent"])
@given(seeds, sizes, st.integers(1, 3), st.integers(0, 4))
def test_sylvester_matches_the_kronecker_formula(kind, seed, rows, size, degree):
    rng = np.random.default_rng(seed)
    k = rng.normal(size=(rows, rows))
    c = rng.normal(size=(size, size))
    c = {"general": c, "defective": np.eye(size) + np.tril(c, -1), "nilpotent": np.tril(c, -1)}[kind]
    k = 0.9 * k / np.linalg.norm(k, 2)
    c = c / max(1, np.linalg.norm(c, 2))
    known = rng.normal(size=(rows, width(size, degree)))
    whole = np.eye(rows * size**degree) + np.kron(k, power(c, degree).T)
    expected = np.linalg.solve(whole, unfold(known, size, degree).ravel())
    actual = Sylvester.of(k, c).solve(known, degree)
    np.testing.assert_allclose(unfold(actual, size, degree).ravel(), expected, atol=1e-11)


@pytest.mark.parametrize("degree", [0, 2, 4, 6])
def test_gaussian_moments_match_quadrature(degree):
    root = np.array([[1.0, 0], [0.5, 2], [-1, 0.3]])
    nodes, weights = np.polynomial.hermite_e.hermegauss(4)
    draws = np.array(list(itertools.product(nodes, nodes))) @ root.T
    expected = np.outer(weights, weights).ravel() @ draws[:, tuples(3, degree)].prod(axis=2) / (2 * np.pi)
    np.testing.assert_allclose(gaussian_moments(root @ root.T, degree), expected, atol=1e-11)


@given(seeds, sizes, st.integers(2, 5))
def test_composition_matches_multiplying_out_along_a_ray(seed, size, degree):
    rng = np.random.default_rng(seed)
    inner = {d: rng.normal(size=(3, width(size, d))) for d in range(1, degree)}
    v = rng.normal(size=size)
    monomials = {d: v[tuples(size, d)].prod(axis=1) for d in range(1, degree + 1)}
    along = np.array([np.zeros(3), *(inner[d] @ monomials[d] for d in inner)]).T
    outer = []
    expected = np.zeros(4)
    for order in range(2, degree + 1):
        rows, picked = np.nonzero(rng.random((4, width(3, order))) < 0.3)
        outer.append(Monomials(rows, tuples(3, order)[picked], rng.normal(size=len(rows))))
        for row, columns, coefficient in zip(*outer[-1]):
            expected[row] += coefficient * functools.reduce(np.convolve, along[columns])[degree]
    actual = compose(outer, 4, inner, degree) @ monomials[degree]
    np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("size", [19, 23])
def test_sylvester_holds_for_many_states_with_a_repeated_root(size):
    rng = np.random.default_rng(size)
    rotation = np.linalg.qr(rng.normal(size=(size, size)))[0]
    c = rotation @ np.diag(np.resize([0.9, 0.9, -0.5], size)) @ rotation.T
    k = 0.2 * rng.normal(size=(3, 3))
    known = rng.normal(size=(3, width(size, 2)))
    solved = unfold(Sylvester.of(k, c).solve(known, 2), size, 2)
    np.testing.assert_allclose(solved + k @ solved @ power(c, 2), unfold(known, size, 2), atol=1e-12)
