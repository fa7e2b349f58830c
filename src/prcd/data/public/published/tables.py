"""The published tables: who made each, how it is indexed, and the question that it is known for."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from prcd.data.public.plain_tables import as_downloaded
from prcd.errors import listing

_DATE = "date"


class Table(NamedTuple):
    maker: str
    cause: str
    target: str
    time: str = _DATE
    series: str | None = None
    """The column that tells the series of a panel apart."""
    exogenous: tuple[str, ...] = ()
    """The columns that nothing else in the table can cause, such as the weather or a law."""


TABLES = {
    "uschange": Table(
        "Federal Reserve Bank of St Louis, in Hyndman and Athanasopoulos 2018",
        cause="income_growth",
        target="consumption_growth",
    ),
    "okun": Table(
        "Economic Report of the President 2007, in Wooldridge",
        cause="gdp_growth",
        target="unemployment_change",
        time="year",
    ),
    "fertil": Table(
        "Whittington, Alm and Peters 1990",
        cause="tax_exemption",
        target="fertility_rate",
        time="year",
        exogenous=("war", "pill"),
    ),
    "traffic2": Table(
        "McCarthy 1994",
        cause="belt_law",
        target="log_accidents",
        exogenous=("belt_law", "speed_law", "weekend_days"),
    ),
    "fish": Table(
        "Graddy 1995",
        cause="wave_height",
        target="log_price",
        time="market_day",
        exogenous=("wave_height", "monday", "tuesday", "wednesday", "thursday"),
    ),
    "sweden": Table(
        "Svensson 1981",
        cause="speed_limit",
        target="accidents",
        time="day",
        series="year",
        exogenous=("speed_limit",),
    ),
    "sicily": Table(
        "Barone-Adesi et al. 2011, in Lopez Bernal et al. 2017",
        cause="smoking_ban",
        target="log_coronary_rate",
        exogenous=("smoking_ban",),
    ),
    "cigar": Table(
        "Baltagi and Levin 1992",
        cause="log_price",
        target="log_sales",
        time="year",
        series="state",
    ),
    "grunfeld": Table(
        "Grunfeld 1958",
        cause="market_value",
        target="investment",
        time="year",
        series="firm",
    ),
    "castle": Table(
        "Cheng and Hoekstra 2013",
        cause="castle_law",
        target="log_homicide_rate",
        time="year",
        series="state",
        exogenous=("castle_law",),
    ),
    "bikes": Table(
        "Fanaee-T and Gama 2013",
        cause="temperature",
        target="rides",
        exogenous=("temperature", "humidity", "wind", "weekend", "holiday"),
    ),
    "soirec": Table(
        "Mendelssohn (NOAA), in Shumway and Stoffer",
        cause="soi",
        target="recruitment",
        exogenous=("soi",),
    ),
    "lap": Table(
        "Shumway, Azari and Pawitan 1988",
        cause="particulates",
        target="cardiovascular_deaths",
        exogenous=("temperature",),
    ),
    "chicago": Table(
        "NMMAPS, Samet et al. 2000",
        cause="degrees_below_10",
        target="deaths",
        exogenous=("degrees_below_10", "degrees_above_25"),
    ),
    "elecdaily": Table(
        "Australian Energy Market Operator and Bureau of Meteorology",
        cause="workday",
        target="demand",
        exogenous=("workday", "temperature"),
    ),
    "frozenjuice": Table(
        "Stock and Watson 2007",
        cause="freezing_degree_days",
        target="price_change",
        exogenous=("freezing_degree_days",),
    ),
    "gas_furnace": Table(
        "Box and Jenkins 1970, series J",
        cause="gas_rate",
        target="co2",
        time="step",
        exogenous=("gas_rate",),
    ),
    "bjsales": Table(
        "Box and Jenkins 1970, series M",
        cause="indicator_change",
        target="sales_change",
        time="step",
    ),
    "seatbelts": Table(
        "Harvey and Durbin 1986",
        cause="belt_law",
        target="log_drivers_hurt",
        exogenous=("belt_law",),
    ),
    "insurance": Table(
        "Reilly, in Hyndman and Athanasopoulos 2018",
        cause="tv_adverts",
        target="quotes",
    ),
    "airquality": Table(
        "New York State Department of Conservation and National Weather Service",
        cause="temperature",
        target="log_ozone",
        exogenous=("temperature", "wind", "sunshine"),
    ),
}
PANELS = ("cigar", "grunfeld", "castle")
"""The panels with enough series for some of them to get a made-up law."""
LONG_SERIES = (
    *("uschange", "traffic2", "fish", "bikes", "soirec", "lap", "chicago", "elecdaily"),
    *("frozenjuice", "gas_furnace", "bjsales", "seatbelts", "airquality"),
)
"""The single series with at least 90 rows."""


def read_published(name: str, path: Path) -> pd.DataFrame:
    """The table, indexed by its time, and for a panel by its series first."""
    table = TABLES[name]
    index = [table.series, table.time] if table.series else [table.time]
    with as_downloaded(path):
        rows = pd.read_csv(path)
        if absent := sorted({*index, table.cause, table.target}.difference(rows.columns)):
            raise ValueError(f"it lacks the column {listing(absent)}")
        if rows[index].isna().any(axis=None) or not rows.count().all():
            raise ValueError("it has an empty column, or a row without a time")
        if table.time == _DATE:
            rows[_DATE] = pd.to_datetime(rows[_DATE], format="ISO8601")
        rows = rows.set_index(index).sort_index().astype(float)
    # A panel whose series are years would leave a reader in doubt about which level is the time.
    return rows.rename_axis(["series", "time"]) if table.series else rows
