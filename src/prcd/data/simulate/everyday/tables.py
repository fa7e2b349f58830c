"""Simulated tables of ordinary business and laboratory data, with a function for each kind.

A seed varies what is incidental: length, dates, phases, levels of noise and persistence. The sizes
of the effects are fixed, and `kinds.py` states them.
"""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit

YEAR = 365.25
LEVELS = ("very low", "low", "medium", "high", "very high")
_WARM_UP = 100
_PARTS = ("load", "wear", "temp")


class Draw:
    """The random parts of one table."""

    def __init__(self, rng: np.random.Generator, rows: int, step: str) -> None:
        self.rng, self.n = rng, round(rows * rng.uniform(0.95, 1.25))
        self.t = np.arange(self.n)
        start = pd.Timestamp("1960-01-01" if step == "MS" else "2015-01-01")
        start += pd.Timedelta(days=int(rng.integers(2000)))
        self.dates = pd.date_range(start, periods=self.n, freq=step)

    def about(self, value: float) -> float:
        return value * self.rng.uniform(0.85, 1.15)

    def noise(self, sd: float = 1.0, memory: float = 0.0) -> np.ndarray:
        """An AR(1) series, with about this innovation and about this persistence."""
        memory += min(memory, 1 - memory) * self.rng.uniform(-0.25, 0.25)
        return carry(self.rng.normal(0, self.about(sd), self.n + _WARM_UP), memory)[_WARM_UP:]

    def spells(self, count: int | np.integer) -> np.ndarray:
        """The number of each row's spell, where the spells have unequal lengths."""
        ends = np.cumsum(self.rng.uniform(0.6, 1.4, count))
        return np.searchsorted(ends / ends[-1], self.t / self.n)

    def steps(self, low: float, high: float, count: int | np.integer) -> np.ndarray:
        return self.rng.permutation(np.linspace(low, high, count))[self.spells(count)]

    def cycle(self, period: float, *heights: float) -> list[np.ndarray]:
        """A sine wave of each height, all nearly in phase."""
        angle = 2 * np.pi * (self.t / period + self.rng.random())
        return [self.about(h) * np.sin(angle + self.rng.uniform(-0.1, 0.1)) for h in heights]

    def events(self, share: float) -> np.ndarray:
        return self.rng.permutation(self.n) < self.about(share) * self.n

    def table(self, **columns: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(columns).round(4).set_index(self.dates.rename("date")).reset_index()


def carry(x: np.ndarray, memory: float) -> np.ndarray:
    return lfilter([1], [1, -memory], x)


def lag(x: np.ndarray, rows: int = 1) -> np.ndarray:
    return np.r_[np.full(rows, x[0]), x[:-rows]]


def logged_price(d: Draw) -> pd.DataFrame:
    """Sales follow the price that was set, which is logged with a little noise."""
    price = d.steps(8, 13, d.rng.integers(5, 8))
    sales = 2 * lag(price) + d.noise()
    return d.table(price=price + d.noise(0.1), other=d.noise(1, 0.5), sales=sales)


def price_steps(d: Draw) -> pd.DataFrame:
    price, footfall = d.steps(8, 11, d.rng.integers(6, 9)).round(2), 200 + d.noise(15, 0.5)
    units = 500 - 30 * price + 0.5 * footfall + d.noise(10)
    return d.table(price=price, footfall=footfall, units=units)


def step_test(d: Draw) -> pd.DataFrame:
    steam, feed = d.steps(-10, 10, d.rng.integers(6, 9)) + d.noise(0.1), d.noise(1, 0.7)
    # The plant has settled before the first row.
    settled = carry(0.6 * lag(steam - steam[0]) - 0.5 * lag(feed) + d.noise(0.7), 0.7)
    return d.table(steam=50 + steam, feed=30 + feed, outlet_temp=133 + 2 * steam[0] + settled)


def policy(d: Draw) -> pd.DataFrame:
    law, traffic = (d.t > d.rng.uniform(0.4, 0.75) * d.n).astype(int), 100 + d.noise(5, 0.5)
    injuries = 90 - 20 * law + 0.6 * traffic + d.noise(5, 0.3)
    return d.table(law=law, traffic=traffic, injuries=injuries)


def two_years(d: Draw) -> pd.DataFrame:
    first, second = np.add(d.cycle(YEAR, 5, 4), d.cycle(7, 3, 3))
    return d.table(ice_cream=50 + first + d.noise(1, 0.5), sunburn=20 + second + d.noise(1, 0.5))


def sticky_budget(d: Draw) -> pd.DataFrame:
    spend, weather = 100 + d.noise(8, 0.8), d.noise(1, 0.3)
    sales = 500 + 2 * lag(spend) + 5 * weather + d.noise(10)
    return d.table(spend=spend, weather=weather, sales=sales)


def campaigns(d: Draw) -> pd.DataFrame:
    campaign, count = np.zeros(d.n, int), d.rng.integers(3, 5)
    for start in ((np.arange(count) + d.rng.uniform(0.15, 0.6, count)) * d.n / count).astype(int):
        campaign[start : start + d.rng.integers(22, 36)] = 1
    market = 100 + d.noise(5, 0.55)
    sales = 50 + 15 * campaign + 0.8 * market + d.noise(5)
    return d.table(campaign=campaign, control_market=market, sales=sales)


def workday(d: Draw) -> pd.DataFrame:
    working, temp = ((d.dates.day_of_week < 5) & ~d.events(0.035)).astype(int), 15 + d.noise(2, 0.7)
    return d.table(workday=working, temp=temp, load=200 + 30 * working + 2 * temp + d.noise(4, 0.4))


def mailshots(d: Draw) -> pd.DataFrame:
    mails, visits = d.events(0.04) * d.rng.integers(1000, 3000, d.n), 50 + d.noise(3, 0.5)
    signups = 0.02 * lag(mails, 2) + 2 * visits + d.noise(12)
    return d.table(mails=mails, visits=visits, signups=signups)


def rare_frost(d: Draw) -> pd.DataFrame:
    frost = d.events(0.045) * d.rng.exponential(1, d.n)
    # A few events carry all the evidence, so their spread is fixed to keep it as clear.
    frost *= d.about(2.5) / frost.std()
    return d.table(frost=frost, cost_change=d.noise(1, 0.3), price_change=0.5 * frost + d.noise(4))


def spread_lag(d: Draw) -> pd.DataFrame:
    pollution = d.noise(10)
    admissions = 70 + lfilter([0] + [0.1] * 10, [1], pollution) + d.noise(5)
    return d.table(pollution=50 + pollution, other=d.noise(1, 0.5), admissions=admissions)


def adstock(d: Draw) -> pd.DataFrame:
    spend, weather = d.rng.gamma(4, d.about(25), d.n), d.noise(1, 0.3)
    sales = 800 + 0.9 * carry(spend - spend.mean(), 0.7) + 5 * weather + d.noise(30)
    return d.table(spend=spend, weather=weather, sales=sales)


def closed_loop(d: Draw) -> pd.DataFrame:
    """A PI controller holds a room at 21 degrees, against the weather and an unseen draught."""
    outdoor, draught, jitter = d.noise(0.5, 0.95), d.noise(0.1, 0.9), d.noise(0.05)
    gain, reset, total = d.about(1.5), d.about(0.2), 0.0
    room, heater = np.zeros((2, d.n))
    for t in range(1, d.n):
        room[t] = 0.9 * room[t - 1] + 0.3 * heater[t - 1] + 0.1 * outdoor[t - 1] + draught[t]
        total += room[t]
        heater[t] = jitter[t] - gain * room[t] - reset * total
    return d.table(outdoor=5 + outdoor, heater=5.5 + heater, room_temp=21 + room)


def filled_in(d: Draw) -> pd.DataFrame:
    """Each column has lost about 60% of its readings, and straight lines fill the gaps."""
    columns = {}
    for cause, effect in ("ab", "cd"):
        columns[cause] = d.noise(1, 0.3)
        columns[effect] = carry(0.6 * lag(columns[cause]) + d.noise(), d.about(0.3))
    lost = d.rng.random((d.n, 4)) < d.rng.uniform(0.5, 0.62)
    return d.table(**pd.DataFrame(columns).mask(lost).interpolate(limit_direction="both"))


def stormy(d: Draw) -> pd.DataFrame:
    """All four noises swell and fade together."""
    swell, columns = d.noise(1, 0.98), {}
    scale = np.exp(d.about(0.8) * (swell - swell.mean()) / swell.std())
    for cause, effect in ("ab", "cd"):
        columns[cause] = carry(scale * d.noise(), d.about(0.3))
        columns[effect] = carry(0.35 * lag(columns[cause]) + scale * d.noise(), d.about(0.3))
    return d.table(**columns)


def opposite_people(d: Draw) -> pd.DataFrame:
    people = []
    for i, size in enumerate(d.rng.permutation([0.5, -0.5] * d.rng.integers(13, 18))):
        company, stress = d.noise(1, 0.3), d.noise(1, 0.3)
        mood = carry(size * lag(company) - 0.3 * lag(stress) + d.noise(), 0.3)
        own = pd.DataFrame({"company": company, "stress": stress, "mood": mood})
        keys = pd.DataFrame({"subject": f"p{i:02}", "day": d.t + 1})
        people.append(keys.join(own + d.rng.normal(size=3)))
    return pd.concat(people, ignore_index=True).round(3)


def short_adverts(d: Draw) -> pd.DataFrame:
    tv = 8 + d.noise(1, 0.6)
    return d.table(tv=tv, quotes=2 + 1.4 * tv + d.noise(0.45, 0.7))


def missed_lag(d: Draw) -> pd.DataFrame:
    rain, ads, price = (mean + d.noise(1, 0.3) for mean in (5, 10, 20))
    visits = 53 - 0.6 * lag(rain) + d.noise()
    sales = 35 + 0.5 * lag(ads, 2) + 0.8 * visits + d.noise(0.95)
    return d.table(rain=rain, ads=ads, price=price, visits=visits, sales=sales)


def _machine(d: Draw) -> list[np.ndarray]:
    """Load, wear and temperature. Their spread is 1, as it sets how rare a failure is."""
    return [(x - x.mean()) / x.std() for x in (d.noise(1, 0.6) for _ in range(3))]


def rare_outcome(d: Draw) -> pd.DataFrame:
    load, wear, temp = _machine(d)
    failure = d.rng.binomial(1, expit(-4 + 1.5 * load + 0.85 * lag(wear)))
    return d.table(load=load, wear=wear, temp=temp, failure=failure).round(dict.fromkeys(_PARTS, 2))


def failures(d: Draw) -> pd.DataFrame:
    load, wear, temp = _machine(d)
    failure = d.rng.binomial(1, expit(-4.2 + 1.5 * lag(load) + 0.8 * lag(wear)))
    table = d.table(load=50 + 10 * load, wear=20 + 5 * wear, temp=30 + 3 * temp, failure=failure)
    return table.round(dict.fromkeys(_PARTS, 1))


def likert(d: Draw) -> pd.DataFrame:
    level = np.digitize(d.noise(1, 0.3), [-1.2, -0.4, 0.4, 1.2])
    sleep = (8 - 0.4 * lag(level) + d.noise(0.6)).round(2)
    return d.table(stress=np.take(LEVELS, level), coffee=d.rng.poisson(2, d.n), sleep=sleep)


def seasonal_flip(d: Draw) -> pd.DataFrame:
    """Cloud warms from October to March, and cools in the other months."""
    cloud, size = d.noise(1, 0.3), np.where(d.dates.quarter.isin([1, 4]), 2, -2)
    year = np.cos(2 * np.pi * (d.dates.day_of_year.to_numpy() - d.rng.uniform(0, 25)) / YEAR)
    temp = 10 - d.about(8) * year + size * lag(cloud) + d.noise(1.5)
    return d.table(cloud=5 + cloud, wind=8 + d.noise(1.8, 0.4), temp=temp)


def heat_cool(d: Draw) -> pd.DataFrame:
    heating, temp = d.spells(d.rng.integers(10, 20)) % 2 == d.rng.integers(2), d.noise(2.8, 0.4)
    load = 100 + np.where(heating, -2, 2) * lag(temp) + d.noise(3)
    mode = np.where(heating, "heat", "cool")
    return d.table(mode=mode, temp=15 + temp, wind=8 + d.noise(1.8, 0.4), load=load)


def gate(d: Draw) -> pd.DataFrame:
    promo, discount = d.events(0.5).astype(int), d.noise(1, 0.3)
    sales = 50 + 3 * promo * discount + d.noise()
    return d.table(promo=promo, discount=discount, wind=d.noise(0.9, 0.4), sales=sales)


def _unlinked(d: Draw, first: np.ndarray, second: np.ndarray) -> pd.DataFrame:
    return d.table(x=50 + first + d.noise(1, 0.5), y=20 + second + d.noise(1, 0.5))


def shared_season(d: Draw) -> pd.DataFrame:
    return _unlinked(d, *d.cycle(d.rng.choice([7, 12, 24, 30.4, 52, 91.3]), 4, 3))


def shared_trend(d: Draw) -> pd.DataFrame:
    rise = (d.t / d.n) ** d.rng.uniform(1, 1.5)
    return _unlinked(d, d.about(12) * rise, d.rng.choice([-1, 1]) * d.about(9) * rise)


def shared_shift(d: Draw) -> pd.DataFrame:
    after = d.t > d.rng.uniform(0.25, 0.75) * d.n
    return _unlinked(d, d.about(5) * after, d.rng.choice([-1, 1]) * d.about(4) * after)


def random_walks(d: Draw) -> pd.DataFrame:
    return d.table(x=100 + d.noise().cumsum(), y=100 + d.noise().cumsum())
