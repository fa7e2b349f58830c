"""Bounds for the steps of causalts that take none, so that it ends on dense data."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import combinations, islice
from typing import Any
from unittest.mock import patch

from causalts.cdnots import phase3_utils


@contextmanager
def bounded_search(max_degree: int | None, max_subsets: int | None) -> Iterator[None]:
    """Wraps the second phase of CDNOTS+, and the step that directs colliders."""
    retest, orient = phase3_utils.mci_skeleton, phase3_utils.uc_sepset

    def subsets(neighbours: Sequence[int], size: int) -> Iterator[tuple[int, ...]]:
        too_large = max_degree is not None and size > max_degree
        return islice(combinations(neighbours, size), 0 if too_large else max_subsets)

    def bounded_retest(**settings: Any) -> Any:
        with patch.dict(retest.__globals__, combinations=subsets):
            return retest(**settings)

    def bounded_orient(skeleton: Any, **settings: Any) -> Any:
        d = len(skeleton.G.graph) // (settings["num_lags"] + 1)
        neighbours = int((skeleton.G.graph[:d, :d] != 0).sum(axis=0).max())
        if max_subsets is None or 2**neighbours <= max_subsets:
            return orient(skeleton, **settings)
        # The graph works out all its ancestors whenever it loses an edge that it sees as directed.
        # This step reads none of them, so once at its end is enough.
        with patch.object(type(skeleton.G), "is_parent_of", lambda *_: False):
            oriented = orient(skeleton, **settings | {"contemp_collider_rule": "none"})
        oriented.G.reconstitute_dpath(oriented.G.get_graph_edges())
        return oriented

    with patch.multiple(phase3_utils, mci_skeleton=bounded_retest, uc_sepset=bounded_orient):
        yield
