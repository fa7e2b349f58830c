"""Which lags `prcd fit` and `prcd check` take: those that are named, or those that matter."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from prcd.data.notes import Notes
from prcd.data.series import Series
from prcd.errors import InputError
from prcd.findings import warning
from prcd.methods.base import check_data
from prcd.methods.indicators import with_indicators
from prcd.methods.prcd_bayes.terms.lags import choose_lags

_CALENDAR_SECONDS = (3600, 86_400, 7 * 86_400, 365.25 * 86_400)
_NEAR, _LONGEST_IN_FULL = 6, 12


def automatic_lags(
    series: Series, skips_lags: bool = True, without: Sequence[str] | str = ()
) -> list[int]:
    """The lags that `prcd fit` would choose, for data that no file's reader has seen."""
    notes = Notes()
    if series.dated:
        notes.row_step = float(np.median(np.concatenate([np.diff(x) for x in series.times])))
    return LagOptions("auto", None, skips_lags, without).resolve(series, [], notes)


@dataclass(frozen=True)
class LagOptions:
    max_lag: str
    lags: str | None
    skips_lags: bool = True
    """Whether the method can leave out the lags in between at no cost."""
    without: Sequence[str] | str = ()
    """The parts of PRCD-Bayes that are switched off."""

    def __post_init__(self) -> None:
        if self.max_lag != "auto" and not self.max_lag.isdecimal():
            raise InputError(
                f"--max-lag must be a whole number, 0 or more, or auto; not {self.max_lag!r}."
            )
        if self.lags is not None and not all(
            lag.strip().isdecimal() for lag in self.lags.split(",")
        ):
            raise InputError(f"--lags takes whole numbers, such as 1,24,168; not {self.lags!r}.")

    def resolve(self, series: Series, stated: Iterable[int], notes: Notes) -> list[int]:
        """The lags to fit, in order and from 0. `stated` are those that a prior or a required edge
        names."""
        if self.lags is None and self.max_lag != "auto":
            check_data(series, int(self.max_lag))
            return list(range(int(self.max_lag) + 1))
        if self.lags is None:
            lags = sorted({0, *self._chosen(series, notes), *stated})
            # A lag just before one that matters is likely to matter too, if more faintly.
            last = max(lag for lag in lags if lag <= _NEAR or not self.skips_lags)
            lags = sorted({*range(last), *lags})
            notes.step(f"Chose the lags to fit: {', '.join(map(str, lags))}.")
        else:
            lags = sorted({0, *map(int, self.lags.split(","))})
            if self.max_lag not in ("auto", str(lags[-1])):
                text = "The lags that were named took the place of the largest lag."
                notes.warn(warning("no-effect", text))
        check_data(series, lags[-1], lags if self.skips_lags else ())
        return lags

    def _chosen(self, series: Series, notes: Notes) -> list[int]:
        check_data(series, 1)
        spans = (round(span / notes.row_step) for span in _CALENDAR_SECONDS if notes.row_step)
        without = [self.without] if isinstance(self.without, str) else self.without
        found = choose_lags(
            with_indicators(series)[0].pooled(), [lag for lag in spans if lag > 1], without
        )
        if self.skips_lags or found[-1] <= _LONGEST_IN_FULL:
            return found
        text = (
            "The data shows a lag of {lag}, which would make this method slow. To fit it all the "
            "same, give --lags {lags}."
        )
        notes.warn(warning("missed-lag", text, lag=found[-1], lags=",".join(map(str, found))))
        return [lag for lag in found if lag <= _LONGEST_IN_FULL]
