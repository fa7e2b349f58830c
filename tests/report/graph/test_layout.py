import io
from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.path import Path

import prcd
from prcd.report.graph.layout import NODE_HEIGHT, lay_out
from tests.systems import funnel


@given(st.sampled_from([2, 5, 30, 100]), st.floats(0, 3), st.integers(0, 999))
def test_no_node_covers_another_or_an_edge_and_all_fit_the_picture(n, degree, seed):
    rng = np.random.default_rng(seed)
    widths = rng.uniform(35, 200 if n < 100 else 80, n)
    edges = [(a, b) for a, b in rng.integers(n, size=(int(degree * n), 2)).tolist() if a != b]
    centres, routes, width, height = lay_out(widths, edges)
    half = np.column_stack([widths, np.full(n, NODE_HEIGHT)]) / 2
    assert (centres >= half).all() and (centres + half <= [width, height]).all()
    assert width < 1300
    for a, b in combinations(range(n), 2):
        assert (np.abs(centres[a] - centres[b]) >= half[a] + half[b]).any()
    for (cause, effect), route in list(zip(edges, routes, strict=True))[:40]:
        for end, point in ((cause, route[0]), (effect, route[-1])):
            assert (np.abs(point - centres[end]) <= half[end] + 1e-6).all()
        (points,) = Path(route, [1] + [4] * (len(route) - 1)).to_polygons(closed_only=False)
        assert (np.abs(points[:, None] - centres) >= half - 0.5).any(axis=2).all()


def test_causes_stand_above_their_effects():
    edges = [(3, 1), (1, 4), (3, 0), (0, 4), (4, 2)]
    y = lay_out(np.full(5, 50.0), [*edges, (2, 3)]).centres[:, 1]
    assert all(y[cause] < y[effect] for cause, effect in edges)


def test_a_fitted_model_draws_itself():
    names = ["$x_{", "<b>visits</b>", "sales", "other"]
    model = prcd.PRCDMAP()
    assert 'id="graph"' not in model._repr_mimebundle_()["text/html"]
    figure = model.fit(funnel().set_axis(names, axis=1)).plot()
    assert isinstance(figure, Figure)
    figure.savefig(io.BytesIO())
    assert set(names) <= {text.get_text() for text in figure.axes[0].texts}
    html = model._repr_mimebundle_()["text/html"]
    assert html.count('class="arrow') == 2 and "&lt;b&gt;visits" in html and "<b>" not in html
