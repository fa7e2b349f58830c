"""The workflow fits any class that has `fit` or `answer`, and not only a `Method`. This is all else
that it asks of one, with the answers that hold where the class is silent."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple


class Offered(NamedTuple):
    uses_prior: bool = True
    uses_seed: bool | None = None
    uses_gpu: bool = False
    learns_trust: bool = False
    member_names: Sequence[str] = ()
    needs: Mapping[str, str] = {}
    """Each optional package that it needs, with prcd's extra for it. Without one, it is not run."""
    check_parameters: Callable[[], None] = lambda: None
    prepare: Callable[[], None] = lambda: None
    converged_: bool | None = None
    model_trust_: float | None = None
    findings_: Mapping[str, Any] = {}
    device_: Any = ""
    lag_scores_: Any = None
    best_graph_: Any = None
    trust_: Any = None
    lag_trust_: Any = None
    probability_: Any = None
    history_: Any = None


def offered_by(estimator: Any) -> Offered:
    return Offered._make(getattr(estimator, *field) for field in Offered._field_defaults.items())
