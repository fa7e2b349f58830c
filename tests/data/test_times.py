"""Every type of time gives the rows of the plain array."""

import datetime as dt
import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from openpyxl import Workbook

import prcd
from prcd.data.tables.frames import as_series

N = 120
VALUES = pd.DataFrame(np.random.default_rng(0).normal(size=(N, 2)).round(3), columns=["a", "b"])
DAYS = pd.date_range("2024-01-01", periods=N)
OLD = [dt.date(1500, 1, 1) + dt.timedelta(k) for k in range(N)]
TIMES = {
    "Arrow date": pd.Series(DAYS.date, dtype=pd.ArrowDtype(pa.date32())),
    "Arrow stamp": pd.Series(DAYS.tz_localize("Asia/Tokyo")).convert_dtypes(
        dtype_backend="pyarrow"
    ),
    "Arrow duration": pd.Series(DAYS - DAYS[0]).convert_dtypes(dtype_backend="pyarrow"),
    "Arrow text": pd.Series(DAYS.astype(str), dtype=pd.ArrowDtype(pa.string())),
    "date objects": pd.Series(DAYS.date),
    "old dates": pd.Series(OLD),
    "old stamps": pd.Series(np.array(OLD, "M8[s]")),
    "durations": pd.Series(pd.timedelta_range(0, periods=N, freq="40min")),
    "working days in New York": pd.Series(
        pd.bdate_range("2024-01-08 13:30", periods=N, normalize=False, tz="America/New_York")
    ),
    "working days in Berlin": pd.Series(
        pd.bdate_range("2024-01-08 19:30", periods=N, normalize=False, tz="Europe/Berlin")
    ),
}


def same(table):
    np.testing.assert_array_equal(np.stack(as_series(table).segments), [VALUES])


@pytest.mark.parametrize("kind", TIMES)
def test_as_a_column_an_index_and_a_file(kind, tmp_path):
    table = VALUES.assign(time=TIMES[kind])[::-1].reset_index(drop=True)
    table.to_parquet(tmp_path / "t.parquet")
    table.to_csv(tmp_path / "t.csv", index=False)
    files = (prcd.read_data(tmp_path / name) for name in ("t.parquet", "t.csv"))
    for given in (
        table,
        table.set_index("time"),
        pa.Table.from_pandas(table),
        pl.from_pandas(table),
        *files,
    ):
        same(given)


def test_a_table_of_arrow_columns():
    same(
        pd.read_csv(
            io.StringIO(VALUES.assign(day=DAYS).to_csv(index=False)),
            engine="pyarrow",
            dtype_backend="pyarrow",
        )
    )


@pytest.mark.parametrize("style", ["[h]:mm:ss", "h:mm"])
def test_excel_times_beyond_a_day(style, tmp_path):
    sheet = (book := Workbook()).active
    sheet.append(["time", "a", "b"])
    for k, row in enumerate(VALUES.to_numpy().tolist()):
        sheet.append([k / 24, *row])
        sheet.cell(k + 2, 1).number_format = style
    book.save(tmp_path / "t.xlsx")
    same(prcd.read_data(tmp_path / "t.xlsx"))


@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("America/Mexico_City", "2021-10-29"),
        ("America/Havana", "2023-03-10"),
        ("America/Asuncion", "2023-03-24"),
        ("Atlantic/Azores", "2023-10-27"),
        ("Africa/Cairo", "2023-04-26"),
    ],
)
def test_any_zones_clock_change(zone, start, tmp_path):
    table = VALUES.assign(time=pd.date_range(start, periods=N, freq="h", tz=zone).tz_localize(None))
    table.to_csv(tmp_path / "t.csv", index=False)
    same(table)
    same(prcd.read_data(tmp_path / "t.csv"))


def test_a_gap_in_times_that_say_their_zone_is_a_gap(tmp_path):
    times = pd.date_range("2024-03-29", periods=N, freq="h", tz="UTC", name="time")
    table = VALUES.set_axis(times).drop(pd.Timestamp("2024-03-31 02:00", tz="UTC"))
    table.to_csv(tmp_path / "t.csv")
    assert len(as_series(table).values) == len(prcd.read_data(tmp_path / "t.csv")) == N


def test_a_polars_enum_is_labels():
    mode = pl.Series(["x", "z", "y"] * (N // 3), dtype=pl.Enum(["z", "y", "x"]))
    assert as_series(pl.from_pandas(VALUES).with_columns(mode=mode)).labels == {
        "mode": ("x", "y", "z")
    }
