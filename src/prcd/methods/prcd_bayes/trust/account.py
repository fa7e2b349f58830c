"""Tells the user what was made of each prior, and what rests on it."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from prcd.data.dataset import off_diagonal
from prcd.findings import Finding, Findings, warning
from prcd.methods.prcd_bayes.evidence.pairs import log_odds_of
from prcd.methods.prcd_bayes.evidence.weighing import Weighed
from prcd.methods.prcd_bayes.trust.cells import Reading
from prcd.priors.prior import NO_OPINION, Prior

_TELLING = np.log(3)
"""A Bayes factor nearer to 1 than this is, in Jeffreys's words, barely worth mentioning."""
_NOTABLY_TRANSPOSED, _MOST_NAMED = 0.4, 3


def trust_table(readings: Sequence[Reading | None], prior: Prior) -> pd.DataFrame:
    """A row a prior. One without an opinion has no trust to learn."""
    columns = ["trust", "low", "high", "transposed", "useful", "precision", "recall"]
    table = pd.DataFrame(np.nan, range(len(readings)), columns)
    for number, one in enumerate(readings):
        if one is not None:
            trust, transposed = one.chances @ one.trust
            ends = np.quantile(
                one.trust[:, 0], [0.025, 0.975], weights=one.chances, method="inverted_cdf"
            )
            table.loc[number] = [trust, *ends, transposed, one.useful, one.precision, one.recall]
    table.insert(4, "opinions", [np.count_nonzero(one != NO_OPINION) for one in prior.sources])
    return table.assign(
        tested=[bool(one and abs(one.evidence) > _TELLING) for one in readings],
        indirect=[one.indirect if one else np.nan for one in readings],
    )


def prior_warnings(trusts: pd.DataFrame) -> Iterator[Finding]:
    for number, row in enumerate(trusts.to_dict("records"), start=1):
        prior = "The prior" if len(trusts) == 1 else f"Prior {number}"
        if row["high"] < 0:
            text = (
                "{prior} is reliably wrong (trust {trust:.2f}), so it was read the other way "
                "round: what it claims counts against an edge. Check how it is coded."
            )
            yield warning("prior-backwards", text, prior=prior, trust=row["trust"])
        if row["transposed"] > max(2 * row["trust"], _NOTABLY_TRANSPOSED):
            text = "{prior} agrees with the data better when transposed. Are causes its rows?"
            yield warning("prior-backwards", text, prior=prior)


def rests_on_prior(weighed: Weighed) -> np.ndarray:
    """The pairs that the priors made likelier, and that the data by itself hardly favours."""
    final, alone = weighed.pairs.causes, weighed.alone.causes
    # In a small graph the density is high, but a pair that the data alone finds is still its own.
    usual = min(alone[off_diagonal(len(alone))].mean(), 0.25)
    gained = log_odds_of(final) - log_odds_of(alone) > _TELLING / 2
    return gained & (log_odds_of(alone) - log_odds_of(np.array(usual)) < _TELLING)


def tell_reversals(weighed: Weighed, findings: Findings) -> None:
    final, alone = weighed.pairs.causes, weighed.alone.causes
    turned = (alone > 0.5) & (alone > 3 * alone.T) & (final < 0.5) & (final < final.T)
    pairs = np.argwhere(turned | ((alone > 0.9) & (final < 0.5)))
    told = [
        f"{findings.names[i]!r} → {findings.names[j]!r} falls from {alone[i, j]:.2f} to "
        f"{final[i, j]:.2f}" + (", behind its reverse" if turned[i, j] else "")
        for i, j in sorted(pairs.tolist(), key=lambda pair: -alone[*pair])[:_MOST_NAMED]
    ]
    text = (
        "The prior reverses what the data alone says about {variables}: {examples}. Check "
        "those statements of the prior."
    )
    findings.add(
        "reversed", pairs.ravel(), text, warning="prior-overrules", examples="; ".join(told)
    )
