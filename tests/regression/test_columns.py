"""The columns that regressions are made of: lags, the calendar, and cycles and shifts."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from prcd.data.tables.frames import as_series
from prcd.regression import calendar
from prcd.regression.calendar import DAY, WEEK, YEAR
from prcd.regression.lags import Past
from prcd.regression.rows import Rows
from prcd.regression.scans import Cycle, Shift, lacking


def rows_at(*indexes):
    rng = np.random.default_rng(0)
    frames = [pd.DataFrame(rng.normal(size=(len(index), 2)), index) for index in indexes]
    return Rows.of(as_series(frames))


def numbered(*lengths):
    return rows_at(*map(pd.RangeIndex, lengths))


@pytest.mark.parametrize("step", ["MS", "ME", "QS", "YS", "W", "D", "h"])
def test_series_that_start_late_are_aligned_by_date(step):
    dates = pd.date_range("1990-01-01", periods=200, freq=step)
    assert rows_at(dates[120:], dates).slot.tolist() == [*range(120, 200), *range(200)]


def test_no_lag_reaches_into_another_series():
    rows = numbered(30, 40)
    values = np.random.default_rng(0).normal(size=70)
    other_first = np.append(values[:30] + 1000, values[30:])
    pasts = Past(values, rows), Past(other_first, rows)
    for column in (
        lambda past: past.lagged(3),
        lambda past: past.lagged(-2),
        lambda past: past.fading(0.9),
        lambda past: past.convolved(np.ones(5), -1),
    ):
        np.testing.assert_allclose(column(pasts[0])[30:], column(pasts[1])[30:], atol=1e-9)


def test_a_fading_mean_and_a_convolution_are_sums_of_lags():
    rng = np.random.default_rng(0)
    past = Past(rng.normal(5, 1, 70), numbered(30, 40))
    lags = np.array(past.columns(range(-2, 200)))
    weights = rng.normal(size=50)
    np.testing.assert_allclose(past.convolved(weights, first_lag=-2), weights @ lags[:50])
    np.testing.assert_allclose(past.fading(0.8), 0.2 * 0.8 ** np.arange(200) @ lags[2:])


def test_a_gap_gets_its_expectation_given_the_values_on_both_sides():
    rng = np.random.default_rng(0)
    values = lfilter([1], [1, -0.8], rng.normal(size=1500))
    is_gap = rng.random(1500) < 0.2
    covariance = 0.8 ** np.abs(np.subtract.outer(np.arange(1500), np.arange(1500)))
    weights = np.linalg.solve(covariance[~is_gap][:, ~is_gap], values[~is_gap])

    filled = Past(np.where(is_gap, np.nan, values), numbered(1500)).lagged(0)

    np.testing.assert_allclose(filled[is_gap], covariance[is_gap][:, ~is_gap] @ weights, atol=0.1)
    np.testing.assert_allclose(filled[~is_gap], values[~is_gap])


def test_a_gap_in_the_targets_own_past_does_not_hold_the_next_value():
    rng = np.random.default_rng(0)
    values = lfilter([1], [1, -0.8], rng.normal(size=2000))
    values[100] = np.nan
    jumped = values + 5 * (np.arange(2000) == 101)
    before, after = (Past(x, numbered(2000), looks_ahead=False).lagged(1) for x in (values, jumped))
    assert after[101] == pytest.approx(before[101], abs=0.05)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "America/New_York"])
def test_daily_rows_of_one_weekday_get_one_code_across_changes_of_the_clock(zone):
    dates = pd.date_range("2021-01-01", periods=400, tz=zone)
    pairs = set(zip(calendar.weekdays(rows_at(dates)), dates.day_of_week, strict=True))
    assert len(pairs) == 7


def test_the_harmonics_of_monthly_rows_span_the_months():
    dates = pd.date_range("2001-03-01", periods=60, freq="MS")
    waves = calendar.harmonics(YEAR, 6, rows_at(dates))
    with_months = np.column_stack([waves, pd.get_dummies(dates.month)]).astype(float)
    assert waves.shape[1] == 11 and np.linalg.matrix_rank(with_months) == 12


def test_a_cycle_counts_only_if_the_rows_resolve_it_and_cover_it():
    rows = rows_at(pd.date_range("2021-01-01", periods=100))
    assert [calendar.rows_per(period, rows) for period in (DAY, WEEK, YEAR)] == [0, 7, 0]
    assert calendar.rows_per(WEEK, numbered(100)) == 0


def found_in(values):
    slot = np.arange(len(values))
    return lacking(values, np.ones((len(slot), 1)), slot, slot[2:], order=2)


@pytest.mark.parametrize("seed", range(3))
def test_a_scan_finds_a_cycle_and_a_shift(seed):
    slot = np.arange(400)
    noise = lfilter([1], [1, -0.4], np.random.default_rng(seed).normal(size=400))
    found = found_in(noise + 2 * np.sin(2 * np.pi * slot / 17.3) + 8 * (slot >= 250))
    assert Shift(250) in found
    periods = [one.period for one in found if isinstance(one, Cycle)]
    assert any(abs(period - 17.3) < 0.2 for period in periods)


def test_a_scan_rarely_finds_anything_in_slow_noise_with_a_wild_value():
    noises = lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=(40, 300)))
    noises[:, 150] += 20
    assert sum(bool(found_in(noise)) for noise in noises) <= 8
