"""scikit-learn's own checks, and its pipelines."""

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import prcd
from tests.systems import funnel

pytestmark = pytest.mark.filterwarnings("ignore")

_WORDS = "The data is refused as the check wants, but in words that suit time series."
EXPECTED_FAILURES = {
    "check_fit2d_1sample": _WORDS,
    "check_fit2d_1feature": _WORDS,
    "check_estimators_empty_data_messages": _WORDS,
    "check_complex_data": _WORDS,
    "check_dtype_object": "All bad input raises a ValueError, and the check wants a TypeError.",
}
METHODS = [
    prcd.PRCDBayes(n_chains=1, n_burn_in=5, n_samples=5),
    prcd.PRCDMAP(device="cpu"),
    *map(prcd.make_method, ["var", "dynotears", "correlation"]),
]


@parametrize_with_checks(METHODS, expected_failed_checks=lambda _: EXPECTED_FAILURES)
def test_check_estimator(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # without it, the array API's check skips itself
    check(estimator)


def test_a_prior_passes_through_a_pipeline_and_a_target_is_ignored():
    X, P = funnel(), np.full((4, 4), 0.8)
    scaler = StandardScaler().set_output(transform="pandas")
    pipeline = make_pipeline(scaler, prcd.make_method("prior_only"))
    assert not pipeline.fit(X, X["sales"])[-1].graph_.any()
    assert pipeline[-1].feature_names_in_.tolist() == list(X.columns)
    for y, named in ((P, {}), (X["sales"], {"prioronly__prior": P})):
        assert pipeline.fit(X, y, **named)[-1].scores_.max() == 0.8
    assert not hasattr(pipeline[-1].fit(X.to_numpy(), y=None), "feature_names_in_")
    with pytest.raises(prcd.InputError, match="given twice"):
        pipeline[-1].fit(X, P, prior=P)
