"""The graph searches against SciPy's."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csgraph, csr_array

from dsgec.linalg.ordering import perfect_matching, triangular_order

patterns = st.builds(
    lambda seed, size, share: np.random.default_rng(seed).random((size, size)) < share,
    st.integers(0, 2**32),
    st.integers(1, 15),
    st.sampled_from([0.1, 0.2, 0.4]),
)


@given(patterns)
def test_a_matching_is_found_just_when_there_is_one(uses):
    owned = perfect_matching(uses)
    assert (owned is not None) == (csgraph.structural_rank(csr_array(uses)) == len(uses))
    if owned is not None:
        assert sorted(owned) == list(range(len(uses)))
        assert uses[np.arange(len(uses)), owned].all()


@given(patterns)
def test_blocks_are_the_strong_components_and_need_no_later_one(needs):
    blocks = triangular_order(needs)
    count, labels = csgraph.connected_components(csr_array(needs), connection="strong")
    expected = [np.flatnonzero(labels == label).tolist() for label in range(count)]
    assert sorted(block.tolist() for block in blocks) == sorted(expected)
    for place, block in enumerate(blocks):
        for later in blocks[place + 1 :]:
            assert not needs[np.ix_(block, later)].any()


def test_a_long_chain_needs_no_recursion():
    blocks = triangular_order(np.eye(3000, k=1, dtype=bool))
    assert np.concatenate(blocks).tolist() == list(range(2999, -1, -1))
