"""Makes each published table from its makers' files: the usual columns, under plain names."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from prcd.errors import require


def _read_r(path: Path) -> pd.DataFrame:
    """The one object of an R data file. A time series comes as its bare values."""
    rdata = require("rdata", "workflow")
    as_stored = {"ts": lambda values, _: values, "Date": lambda values, _: values}
    plain = dict.fromkeys(("mts", "matrix", "array"), lambda values, _: values)
    converters = {**rdata.conversion.DEFAULT_CLASS_MAP, **as_stored, **plain}
    (found,) = rdata.read_rda(path, constructor_dict=converters, default_encoding="ascii").values()
    return pd.DataFrame(found.to_pandas() if hasattr(found, "to_pandas") else found)


def _dated(first: str, step: str, **columns: object) -> pd.DataFrame:
    table = pd.DataFrame(columns).reset_index(drop=True)
    table.insert(0, "date", pd.date_range(first, periods=len(table), freq=step))
    return table


def _renamed(rows: pd.DataFrame, **originals: str) -> pd.DataFrame:
    return pd.DataFrame({name: rows[original] for name, original in originals.items()})


def uschange(folder: Path) -> pd.DataFrame:
    """Savings are left out, since they are nearly income less consumption."""
    rows = pd.read_csv(folder / "uschange.csv")
    return _dated(
        "1970-01-01",
        "QS",
        consumption_growth=rows["Consumption"],
        income_growth=rows["Income"],
        unemployment_change=rows["Unemployment"],
    )


def okun(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "okun.csv")
    return _renamed(rows, year="year", unemployment_change="cunem", gdp_growth="pcrgdp").dropna()


def fertil(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "fertil3.csv")
    return _renamed(
        rows, year="year", fertility_rate="gfr", tax_exemption="pe", war="ww2", pill="pill"
    )


def traffic2(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "traffic2.csv")
    return _dated(
        "1981-01-01",
        "MS",
        log_accidents=rows["ltotacc"],
        belt_law=rows["beltlaw"],
        speed_law=rows["spdlaw"],
        unemployment=rows["unem"],
        weekend_days=rows["wkends"],
    )


def fish(folder: Path) -> pd.DataFrame:
    """`wave3` is left out, since it is the same waves a few days earlier."""
    return _renamed(
        pd.read_csv(folder / "fish.csv"),
        market_day="t",
        log_price="lavgprc",
        wave_height="wave2",
        monday="mon",
        tuesday="tues",
        wednesday="wed",
        thursday="thurs",
    )


def sweden(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "Traffic.csv")
    table = _renamed(rows, year="year", day="day", accidents="y")
    return table.assign(speed_limit=(rows["limit"] == "yes").astype(int))


def sicily(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "sicily.csv")
    rate = 100_000 * rows["aces"] / rows["stdpop"]
    return _dated("2002-01-01", "MS", log_coronary_rate=np.log(rate), smoking_ban=rows["smokban"])


def cigar(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "Cigar.csv")
    return rows[["state"]].assign(
        year=1900 + rows["year"],
        log_sales=np.log(rows["sales"]),
        log_price=np.log(rows["price"] / rows["cpi"]),
        log_income=np.log(rows["ndi"] / rows["cpi"]),
        log_neighbour_price=np.log(rows["pimin"] / rows["cpi"]),
    )


def grunfeld(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "Grunfeld.csv")
    return _renamed(
        rows, firm="firm", year="year", investment="inv", market_value="value", capital="capital"
    )


def castle(folder: Path) -> pd.DataFrame:
    return _renamed(
        pd.read_csv(folder / "castle.csv"),
        state="sid",
        year="year",
        log_homicide_rate="l_homicide",
        castle_law="post",
        unemployment="unemployrt",
        poverty="poverty",
    )


def bikes(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "bikes.csv")
    table = _renamed(
        rows,
        date="date",
        rides="rides",
        temperature="temp_actual",
        humidity="humidity",
        wind="windspeed",
    )
    holiday = rows["holiday"] == "yes"
    return table.assign(weekend=rows["weekend"].astype(int), holiday=holiday.astype(int))


def soirec(folder: Path) -> pd.DataFrame:
    recruitment = _read_r(folder / "rec.rda")[0]
    return _dated("1950-01-01", "MS", recruitment=recruitment, soi=_read_r(folder / "soi.rda")[0])


def lap(folder: Path) -> pd.DataFrame:
    rows = _read_r(folder / "lap.rda")
    return _dated(
        "1970-01-04",
        "7D",
        cardiovascular_deaths=rows["cmort"],
        particulates=rows["part"],
        temperature=rows["tempr"],
    )


def chicago(folder: Path) -> pd.DataFrame:
    rows = _read_r(folder / "chicagoNMMAPS.rda")
    return _dated(
        "1987-01-01",
        "D",
        deaths=rows["death"],
        degrees_below_10=(10 - rows["temp"]).clip(lower=0),
        degrees_above_25=(rows["temp"] - 25).clip(lower=0),
        pm10=rows["pm10"],
    )


def elecdaily(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "elecdaily.csv")
    return _dated(
        "2014-01-01",
        "D",
        demand=rows["Demand"],
        workday=rows["WorkDay"],
        temperature=rows["Temperature"],
    )


def frozenjuice(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "FrozenJuice.csv")
    log_price = (rows["price"] / rows["ppi"]).map(np.log)
    table = _dated(
        "1950-01-01", "MS", price_change=100 * log_price.diff(), freezing_degree_days=rows["fdd"]
    )
    return table.dropna()


def gas_furnace(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "gas-furnace.csv")
    rows["step"] = rows.index + 1
    return _renamed(rows, step="step", co2="CO2", gas_rate="InputGasRate")


def bjsales(folder: Path) -> pd.DataFrame:
    sales = pd.read_csv(folder / "BJsales.csv")
    indicator = pd.read_csv(folder / "BJsales.lead.csv")
    table = _renamed(sales, step="time").assign(
        sales_change=sales["value"].diff(), indicator_change=indicator["value"].diff()
    )
    return table.dropna()


def seatbelts(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "Seatbelts.csv")
    return _dated(
        "1969-01-01",
        "MS",
        log_drivers_hurt=np.log(rows["drivers"]),
        belt_law=rows["law"],
        log_petrol_price=np.log(rows["PetrolPrice"]),
        log_distance=np.log(rows["kms"]),
    )


def insurance(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "insurance.csv")
    return _dated("2002-01-01", "MS", quotes=rows["Quotes"], tv_adverts=rows["TV.advert"])


def airquality(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "airquality.csv")
    return _dated(
        "1973-05-01",
        "D",
        log_ozone=np.log(rows["Ozone"]),
        temperature=rows["Temp"],
        wind=rows["Wind"],
        sunshine=rows["Solar.R"],
    )


DERIVATIONS: tuple[Callable[[Path], pd.DataFrame], ...] = (
    *(uschange, okun, fertil, traffic2, fish, sweden, sicily, cigar, grunfeld, castle, bikes),
    *(soirec, lap, chicago, elecdaily, frozenjuice, gas_furnace, bjsales, seatbelts, insurance),
    airquality,
)
"""Each takes the folder of the originals, and has the name of its table."""
