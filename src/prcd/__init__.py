"""Causal discovery from time series when prior knowledge is of unknown quality.

Every matrix is [cause, effect], and lagged arrays are [lag, cause, effect].
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from prcd.compatibility import OldPaths
from prcd.loading import collector_paused

if TYPE_CHECKING:
    from prcd.data.reading.reader import read_data
    from prcd.data.simulate.svar import simulate_svar
    from prcd.effects.estimate import estimate_effect
    from prcd.effects.policies.result import Policy
    from prcd.effects.result import Effect
    from prcd.errors import DataWarning, InputError
    from prcd.methods.base import Method
    from prcd.methods.bootstrap import bootstrap
    from prcd.methods.estimate import Estimate
    from prcd.methods.fitted.export import to_networkx, to_tigramite
    from prcd.methods.fitted.saving import load, save
    from prcd.methods.prcd_bayes.estimator import PRCDBayes
    from prcd.methods.prcd_map.estimator import PRCDMAP
    from prcd.methods.registry import METHODS, make_method
    from prcd.pipeline.stored_fit import StoredFit, load_fit

__version__ = "0.4.0"
sys.meta_path.append(OldPaths())

__all__ = [
    "METHODS",
    "PRCDMAP",
    "DataWarning",
    "Effect",
    "Estimate",
    "InputError",
    "Method",
    "PRCDBayes",
    "Policy",
    "StoredFit",
    "bootstrap",
    "estimate_effect",
    "load",
    "load_fit",
    "make_method",
    "read_data",
    "save",
    "simulate_svar",
    "to_networkx",
    "to_tigramite",
]

# Resolved on first use, so that `prcd --help` does not wait for the scientific stack.
_HOMES = {
    "METHODS": "methods.registry",
    "PRCDMAP": "methods.prcd_map.estimator",
    "PRCDBayes": "methods.prcd_bayes.estimator",
    "DataWarning": "errors",
    "Effect": "effects.result",
    "estimate_effect": "effects.estimate",
    "Estimate": "methods.estimate",
    "InputError": "errors",
    "Method": "methods.base",
    "make_method": "methods.registry",
    "Policy": "effects.policies.result",
    "simulate_svar": "data.simulate.svar",
    "read_data": "data.reading.reader",
    "bootstrap": "methods.bootstrap",
    "to_networkx": "methods.fitted.export",
    "to_tigramite": "methods.fitted.export",
    "save": "methods.fitted.saving",
    "load": "methods.fitted.saving",
    "load_fit": "pipeline.stored_fit",
    "StoredFit": "pipeline.stored_fit",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'prcd' has no attribute {name!r}")
    with collector_paused():
        return getattr(import_module(f"prcd.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
