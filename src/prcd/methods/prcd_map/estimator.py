"""The PRCD-MAP estimator: its parameters, and how they assemble a fit."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sklearn.exceptions import ConvergenceWarning

from prcd.data.dataset import numbered_series
from prcd.data.design import Design, make_design
from prcd.data.series import MIN_ROWS, Series
from prcd.errors import InputError, require
from prcd.findings import raise_warning, warning
from prcd.loading import collector_paused
from prcd.methods.base import Method
from prcd.methods.devices import (
    choose_device,
    estimate_on,
    gpu_could_pay,
    linear_work,
    noting_device,
    would_use_gpu,
)
from prcd.methods.estimate import Estimate
from prcd.methods.prcd_map.batch import collecting_warnings, run_together
from prcd.methods.prcd_map.edge_trust import EdgeTrust
from prcd.methods.prcd_map.evidence import Evidence, gather_evidence
from prcd.methods.prcd_map.outer_loop import Schedule, optimise
from prcd.methods.prcd_map.problem import Adam, Penalties, Problem, Rounds, Solver
from prcd.methods.prcd_map.trust import FixedTrust, GroupedTrust, Trust
from prcd.methods.prcd_map.warm_start import WarmStart, starting_weights
from prcd.parameters import Count, NonNegative, Positive, Probability
from prcd.priors.constraints import Constraints
from prcd.priors.indirect import read_as_indirect
from prcd.priors.prior import Prior

_TUNED_AT_VARIABLES = 20
_LARGEST_CHANCE_WEIGHT = 0.3


@dataclass(eq=False, repr=False, kw_only=True)
class PRCDMAP(Method):
    """A structural VAR under a prior whose trust τ is learned from the data (Shan and Zhou).

    With P̂ = σ(τ·logit P), it minimises, subject to the lag-0 graph being acyclic,

        mean Huber(x_t − Σ_k x_(t−k) W_k)
          + λ1 Σ clip(1.5 − P̂, 0.1, 1.5)·|W_0| + λ1 Σ_(k≥1) |W_k| + ½ λ2 Σ_k (1 − P̂ + δ)·W_k²

    The defaults are the paper's, on a shorter schedule. docs/prcd-map.md has the other parameters,
    which serve the paper's ablations and its authors' settings.

    Parameters
    ----------
    max_lag : int
        The largest lag.
    trust : {"grouped", "edge", "fixed", "none"}
        Whether τ is learned for groups of edges or for each edge, is held at 1, or has no prior.
    indirect : bool
        Whether a claim that two others imply is taken to give only a direction, and no edge. This
        suits a language model's prior, and is not in the paper.
    lambda1, lambda2 : float
        The weights of the two penalties.
    threshold : float
        The share of the largest instantaneous weight that an edge needs to be selected.
    schedule : {"fast", "paper"}
        How many steps each round of the augmented Lagrangian takes.
    device : str or torch.device
        "auto" takes a GPU only where that can pay.
    random_state : int or None
        The same seed gives the same result.

    Attributes
    ----------
    trust_ : ndarray of shape (d, d)
        τ for each pair. `lag_trust_` has it for each lag.
    history_ : DataFrame
        The loss, h and trust in each round.
    converged_ : bool
        Whether the lag-0 weights became acyclic.
    threshold_ : float
        The size of the smallest weight that could be selected.
    device_ : str
        Where it ran.

    References
    ----------
    Shan and Zhou, "PRCD-MAP: Learning How Much to Trust Imperfect Priors in Causal Discovery".
    """

    trust: Literal["grouped", "edge", "fixed", "none"] = "grouped"
    indirect: bool = False
    lambda1: NonNegative = 0.001
    lambda2: NonNegative = 0.01
    scale_penalties: bool = True
    huber_delta: Positive = 1.35
    lagged_l1: bool = True
    instantaneous: bool = True
    instantaneous_ridge: bool = True
    hard_mask: bool = False
    cross_fit: bool = False
    tau_min: NonNegative = 0.001
    tau_max: Positive = 2.0
    n_groups: Count = 4
    warm_start: WarmStart = "ridge"
    warmup_factor: Positive = 5.0
    dag_scale: Positive | Literal["log_d"] = 1.0
    schedule: Literal["fast", "paper"] = "fast"
    max_rounds: Count = 35
    max_steps: Count = 400
    learning_rate: Positive = 0.008
    tolerance: NonNegative = 1e-6
    threshold: Probability = 0.1
    solver: Literal["auto", "kernel", "torch"] = "auto"
    device: Any = "auto"

    uses_gpu: ClassVar[bool] = True
    linear: ClassVar[bool] = True
    sorts_columns: ClassVar[bool] = True
    _edge_columns: ClassVar[tuple[str, ...]] = ("trust",)

    @property
    def uses_prior(self) -> bool:
        return self.trust != "none" or self.hard_mask

    @property
    def uses_seed(self) -> bool:
        return self.trust == "edge" or self.warm_start in ("random", False)

    def check_parameters(self) -> None:
        super().check_parameters()
        if self.tau_min >= self.tau_max:
            raise InputError(f"tau_min={self.tau_min} must be below tau_max={self.tau_max}.")
        if not self.instantaneous and self.max_lag == 0:
            raise InputError("instantaneous=False leaves nothing to fit at max_lag=0.")
        if self.cross_fit and self.trust in ("fixed", "none"):
            raise InputError(f"cross_fit learns the trust, and trust={self.trust!r} learns none.")
        if self.solver == "kernel" and str(self.device) not in ("auto", "cpu"):
            raise InputError(f"solver='kernel' runs on the CPU, not on device={self.device!r}.")

    @collector_paused()
    def prepare(self) -> None:
        if not self._uses_kernel("cpu" if self.device == "auto" else str(self.device)):
            require("torch", "torch")
            return
        problem = self._problem(
            make_design(numbered_series(np.eye(2)), 0), ~np.eye(2, dtype=bool)[None]
        )
        zeros = np.zeros(problem.free.shape)
        solver = self._solver(problem, zeros, "cpu")
        solver.descend(Penalties(zeros, zeros, 0, 1), Adam(1, 0.1, 1.0))

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        self.prepare()
        return estimate_on(
            self.device if self.solver != "kernel" else "cpu",
            self._work(series.values.shape),
            lambda device: run_together([self._estimate_in_rounds(series, prior, device)])[0],
        )

    def _would_use_gpu(self, shape: tuple[int, ...], count: int) -> bool:
        """Whether `count` such fits, as one batch, would use a GPU that is there."""
        return self.solver != "kernel" and would_use_gpu(self.device, count * self._work(shape))

    def _gains_from_batch(self, shape: tuple[int, ...], count: int) -> bool:
        """Whether `count` such fits should run as one tensor program. This starts no GPU."""
        if type(self).fit is not Method.fit or type(self).estimate is not PRCDMAP.estimate:
            return False  # a batch would skip what the subclass adds
        if self.solver != "auto":
            return self.solver == "torch"
        return gpu_could_pay(self.device, count * self._work(shape))

    def _fit_batch(
        self, fits: Sequence[tuple[Self, Series, Any]]
    ) -> list[list[warnings.WarningMessage]]:
        """Fit each model, which has these settings, to its series and prior. Returns their
        warnings."""
        work = sum(self._work(series.values.shape) for _, series, _ in fits)
        device = choose_device(self.device, work)
        if device == "cpu" and self.solver == "auto":
            raise RuntimeError("No GPU works here, and on the CPU these fits are faster singly.")
        rounds = [model._fit_in_rounds(X.as_input(), prior, device) for model, X, prior in fits]
        return run_together([collecting_warnings(one) for one in rounds])

    def _fit_in_rounds(self, X: Any, prior: Any, device: str) -> Rounds[None]:
        """Does what `fit` does, but hands each round to `run_together`."""
        inputs = self._accept(X, prior)
        estimate = yield from self._estimate_in_rounds(inputs.series, inputs.prior, device)
        self._keep(noting_device(estimate, device), inputs)

    def _estimate_in_rounds(self, series: Series, prior: Prior, device: str) -> Rounds[Estimate]:
        rng = np.random.default_rng(self.random_state)
        if self.indirect:
            prior = replace(prior, sources=(read_as_indirect(prior.probabilities),))
        design = make_design(series, self.max_lag)
        free = prior.constraints.allowed.copy()
        free[0] &= self.instantaneous
        problem = self._problem(design, free)
        schedule = self._schedule(problem, prior.constraints)
        if self.cross_fit:
            early, late = _halves(design)
            _, learned, _ = yield from self._learn(
                self._problem(early, free), schedule, prior, late, rng, device
            )
            trusts: Sequence[Trust] = [FixedTrust(trust.evidence, trust.tau) for trust in learned]
            solver = self._solver(problem, starting_weights(problem, self.warm_start, rng), device)
            history = yield from optimise(solver, trusts, schedule)
        else:
            solver, trusts, history = yield from self._learn(
                problem, schedule, prior, design, rng, device
            )

        weights = solver.weights
        cut = _cut(weights, self.threshold, len(design.rows))
        graph = (np.abs(weights) >= cut) & (weights != 0)
        converged = _check_convergence(history["h"].iloc[-1], schedule)
        tau = np.stack([trust.tau for trust in trusts])
        return Estimate(
            weights,
            graph,
            matrices={"trust": tau.mean(axis=0), "lag_trust": np.broadcast_to(tau, weights.shape)},
            details={"history": history, "converged": converged, "threshold": cut},
        )

    def _learn(
        self,
        problem: Problem,
        schedule: Schedule,
        prior: Prior,
        judge: Design,
        rng: np.random.Generator,
        device: str,
    ) -> Rounds[tuple[Solver, Sequence[Trust], pd.DataFrame]]:
        """Learn weights and trust together. The trust's own evidence comes from `judge`."""
        start = starting_weights(problem, self.warm_start, rng)
        layers = gather_evidence(
            prior.probabilities, judge, schedule.ridged, schedule.lambda2, self.instantaneous
        )
        trusts = [self._trust(evidence, start, rng) for evidence in layers]
        solver = self._solver(problem, start, device)
        return solver, trusts, (yield from optimise(solver, trusts, schedule))

    def _problem(self, design: Design, free: np.ndarray) -> Problem:
        d = design.n_variables
        scale = max(1.0, math.log(d)) if self.dag_scale == "log_d" else self.dag_scale
        return Problem(design, free, self.huber_delta, scale)

    def _schedule(self, problem: Problem, constraints: Constraints) -> Schedule:
        # The data term is divided by d and the penalties are not, so unscaled they wipe out
        # the instantaneous matrix as d grows.
        size = max(1.0, problem.design.n_variables / _TUNED_AT_VARIABLES)
        scale = 1 / size if self.scale_penalties else 1.0
        sparse = ~(constraints.required | constraints.linked)
        sparse[1:] &= self.lagged_l1
        ridged = problem.free.copy()
        ridged[0] &= self.instantaneous_ridge
        return Schedule(
            lambda1=self.lambda1 * scale,
            lambda2=self.lambda2 * scale,
            warmup_factor=self.warmup_factor,
            sparse=sparse,
            ridged=ridged,
            max_rounds=self.max_rounds,
            max_steps=self.max_steps,
            learning_rate=self.learning_rate,
            tolerance=self.tolerance,
            fast=self.schedule == "fast",
            trust_settles=self.trust != "edge",
            size=size,
        )

    def _trust(self, evidence: Evidence, start: np.ndarray, rng: np.random.Generator) -> Trust:
        bounds = (self.tau_min, self.tau_max)
        if self.trust == "grouped":
            return GroupedTrust(evidence, bounds, self.n_groups)
        if self.trust == "edge":
            return EdgeTrust(evidence, bounds, start, rng)
        return FixedTrust(evidence, 1.0 if self.trust == "fixed" else 0.0)

    def _work(self, shape: tuple[int, ...]) -> int:
        return linear_work(shape, self.max_lag)

    def _uses_kernel(self, device: str) -> bool:
        return device == "cpu" and self.solver != "torch"

    def _solver(self, problem: Problem, start: np.ndarray, device: str) -> Solver:
        if self._uses_kernel(device):
            from prcd.methods.prcd_map.kernel import KernelSolver

            return KernelSolver(problem, start)
        from prcd.methods.prcd_map.torch_solver import TorchSolver

        return TorchSolver(problem, start, device)


def _check_convergence(h: float, schedule: Schedule) -> bool:
    converged = schedule.converged(h)
    if not converged:
        text = "PRCD-MAP did not converge: h={h:.1e} after {n_rounds} rounds. Raise max_rounds."
        stopped = warning("not-converged", text, h=float(h), n_rounds=schedule.max_rounds)
        raise_warning(stopped, ConvergenceWarning)
    return converged


def _halves(design: Design) -> tuple[Design, Design]:
    """The earlier and the later rows of each series."""
    first, last = (np.searchsorted(design.segment, design.segment, s) for s in ("left", "right"))
    early = np.arange(len(first)) < (first + last) / 2
    if min(early.sum(), (~early).sum()) < MIN_ROWS:
        raise InputError(f"Too few rows: cross_fit needs {MIN_ROWS} in each half of the series.")
    return design.take(early), design.take(~early)


def _cut(weights: np.ndarray, share: float, n_rows: int) -> float:
    """The paper's threshold: a share of the largest instantaneous weight.

    Where that weight is itself noise, a share of it would select everything, so the cut is the
    size that chance reaches among this many edges, at the 5% level.
    """
    largest = np.abs(weights[0]).max()
    chance = min(-ndtri(0.025 / weights.size) / math.sqrt(n_rows), _LARGEST_CHANCE_WEIGHT)
    return float(share * largest if largest > chance else chance)
