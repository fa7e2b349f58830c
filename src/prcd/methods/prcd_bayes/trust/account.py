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
from prcd.regression.errors import HIGH, LOW

_NOTABLE_LOG_FACTOR = np.log(3)
"""A Bayes factor nearer to 1 than this is, in Jeffreys's words, barely worth mentioning."""
_LEAST_TRANSPOSED_TRUST = 0.4
"""Below this trust in its transpose, a prior may only be useless either way."""
_LEAST_TRANSPOSED_RATIO = 2
"""Below this ratio to the trust as given, a prior may only be blind to directions."""
_HIGHEST_USUAL_DENSITY = 0.25
"""In a small graph the density is high, but a pair that the data alone finds is still its own."""
_CLEAR_DIRECTION_RATIO = 3
"""The data favours a direction that is this many times as likely as its reverse."""
_SURE_WITHOUT_PRIOR = 0.9
"""A pair this likely is worth a warning if the prior makes it unlikely, whatever its reverse."""
_MOST_REVERSALS_NAMED = 3
"""More would make the warning hard to read."""

_TRUST_COLUMNS = [
    *("trust", "low", "high", "transposed", "opinions"),
    *("useful", "precision", "recall", "tested", "indirect"),
]


def trust_table(readings: Sequence[Reading | None], prior: Prior) -> pd.DataFrame:
    """A row for each prior. One without an opinion has no trust to learn."""
    rows = [{} if reading is None else _learned(reading) for reading in readings]
    table = pd.DataFrame(rows, columns=_TRUST_COLUMNS, dtype=float)
    return table.assign(
        opinions=[np.count_nonzero(source != NO_OPINION) for source in prior.sources],
        tested=[_was_tested(reading) for reading in readings],
    )


def _learned(reading: Reading) -> dict[str, float]:
    ends = [LOW, HIGH]
    low, high = np.quantile(reading.trust, ends, weights=reading.chances, method="inverted_cdf")
    return {
        "trust": reading.mean_trust,
        "low": low,
        "high": high,
        "transposed": reading.mean_transposed_trust,
        "useful": reading.useful,
        "precision": reading.precision,
        "recall": reading.recall,
        "indirect": reading.indirect,
    }


def _was_tested(reading: Reading | None) -> bool:
    return reading is not None and bool(abs(reading.evidence) > _NOTABLE_LOG_FACTOR)


def prior_warnings(trusts: pd.DataFrame) -> Iterator[Finding]:
    for number, row in enumerate(trusts.to_dict("records"), start=1):
        prior = "The prior" if len(trusts) == 1 else f"Prior {number}"
        if row["high"] < 0:
            text = (
                "{prior} is reliably wrong (trust {trust:.2f}), so it was read the other way "
                "round: what it claims counts against an edge. Check how it is coded."
            )
            yield warning("prior-backwards", text, prior=prior, trust=row["trust"])
        if row["transposed"] > max(_LEAST_TRANSPOSED_RATIO * row["trust"], _LEAST_TRANSPOSED_TRUST):
            text = "{prior} agrees with the data better when transposed. Are causes its rows?"
            yield warning("prior-backwards", text, prior=prior)


def rests_on_prior(weighed: Weighed) -> np.ndarray:
    """The pairs that the priors made likelier, and that the data by itself hardly favours."""
    alone = weighed.alone.causes
    density = np.minimum(alone[off_diagonal(len(alone))].mean(), _HIGHEST_USUAL_DENSITY)
    from_priors = log_odds_of(weighed.pairs.causes) - log_odds_of(alone)
    from_data = log_odds_of(alone) - log_odds_of(density)
    return (from_priors > _NOTABLE_LOG_FACTOR / 2) & (from_data < _NOTABLE_LOG_FACTOR)


def tell_reversals(weighed: Weighed, findings: Findings) -> None:
    final = weighed.pairs.causes
    alone = weighed.alone.causes
    was_favoured = (alone > 0.5) & (alone > _CLEAR_DIRECTION_RATIO * alone.T)
    turned = was_favoured & (final < 0.5) & (final < final.T)
    dropped = (alone > _SURE_WITHOUT_PRIOR) & (final < 0.5)
    pairs = np.argwhere(turned | dropped)

    examples = []
    surest_first = sorted(map(tuple, pairs.tolist()), key=lambda pair: -alone[pair])
    for cause, effect in surest_first[:_MOST_REVERSALS_NAMED]:
        edge = f"{findings.names[cause]!r} → {findings.names[effect]!r}"
        example = f"{edge} falls from {alone[cause, effect]:.2f} to {final[cause, effect]:.2f}"
        if turned[cause, effect]:
            example += ", behind its reverse"
        examples.append(example)
    text = (
        "The prior reverses what the data alone says about {variables}: {examples}. Check "
        "those statements of the prior."
    )
    listed = "; ".join(examples)
    findings.add("reversed", pairs.ravel(), text, warning="prior-overrules", examples=listed)
