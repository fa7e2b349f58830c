"""The names under which PRCD-MAP is registered."""

from prcd.methods.prcd_map.estimator import PRCDMAP
from prcd.methods.variant import Cost, Style, Variant, vary

_PENALTIES = vary("lambda1", over=[0.001, 0.0005, 0.003])


VARIANTS = {
    "prcd_map": Variant(
        PRCDMAP,
        "PRCD-MAP with the paper's objective and grouped trust",
        style=Style("blue", "s"),
        cost=Cost(seconds=0.1, power=2.0),
        candidates=_PENALTIES,
    ),
    "prcd_map_edge": Variant(
        PRCDMAP,
        "PRCD-MAP with per-edge trust",
        {"trust": "edge"},
        style=Style("indigo", "D"),
        cost=Cost(seconds=0.1, power=2.0),
        candidates=_PENALTIES,
    ),
    "prcd_map_fixed": Variant(
        PRCDMAP,
        "PRCD-MAP, taking the prior at its word",
        {"trust": "fixed"},
        style=Style("sky", "h"),
        cost=Cost(seconds=0.1, power=2.0),
        candidates=_PENALTIES,
    ),
    "prcd_map_no_prior": Variant(
        PRCDMAP,
        "PRCD-MAP without the prior",
        {"trust": "none"},
        style=Style("indigo", "v"),
        cost=Cost(seconds=0.1, power=2.0),
        candidates=_PENALTIES,
    ),
    "prcd_map_released": Variant(
        PRCDMAP,
        "PRCD-MAP with the settings of its authors' code",
        {
            "tau_min": 0.05,
            "tau_max": 3.0,
            "huber_delta": 1.0,
            "lagged_l1": False,
            "dag_scale": "log_d",
            "warm_start": "released",
            "scale_penalties": False,
            "schedule": "paper",
        },
        style=Style("olive", "p"),
        cost=Cost(seconds=0.7, power=2.2),
        candidates=_PENALTIES,
    ),
}
