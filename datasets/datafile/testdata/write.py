"""Writes conventions.zip: seeded files with netCDF's and pandas' conventions.

Beside each is NAME.csv, which has what the format's own library reads.
It needs numpy, pandas, pyarrow, tables and netCDF4.
"""

import shutil
import tempfile
from pathlib import Path
from typing import Any

import netCDF4  # type: ignore
import numpy as np
import pandas as pd  # type: ignore

ROWS = 30
rng = np.random.default_rng(29)


def expect(path: Path, frame: Any) -> None:
    for name, column in frame.items():
        if isinstance(column.dtype, pd.PeriodDtype):
            frame[name] = column.dt.start_time
    frame.to_csv(f"{path}.csv", index=False, float_format="%.17g")


def netcdf(path: Path, number: int) -> None:
    kind = ["i2", "f4", "i4", "u2", "f8", "i1"][number % 6]
    raw = rng.integers(0 if kind == "u2" else -100, 100, ROWS).astype(kind)
    units, calendar = [
        ("days since 2000-01-01", "standard"),
        ("hours since 1-1-1 00:00:0.0", "standard"),
        ("minutes since 2020-03-01T06:30:00Z", "proleptic_gregorian"),
        ("days since 1850-1-1 12:00:00", "noleap"),
        ("seconds since 1999-12-31 23:00:00 -06:00", "gregorian"),
    ][number % 5]
    first = 17_500_000 if " 1-1-1" in units else 60_000
    counts = first + 30.0 * np.arange(ROWS)
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("time", ROWS)
        time = file.createVariable("time", "f8", "time")
        time.setncatts({"units": units, "calendar": calendar})
        time[:] = counts
        y = file.createVariable("y", kind, "time")
        y.set_auto_maskandscale(False)
        if kind != "i1" and rng.random() < 0.5:
            raw[rng.integers(ROWS)] = netCDF4.default_fillvals[kind]
        elif kind[0] == "i":
            y.setncattr("_Unsigned", "true")
        if rng.random() < 0.5:
            y.missing_value = raw[3:5]
        if rng.random() < 0.5 and "_Unsigned" not in y.ncattrs():
            y.valid_range = np.array([5, 90], kind)
        if rng.random() < 0.5:
            y.setncatts({"scale_factor": 0.25, "add_offset": 8.0})
        y[:] = raw
    with netCDF4.Dataset(path) as file:
        found = netCDF4.num2date(counts, units, calendar)
        dates = [date.isoformat() for date in found]
        values = file["y"][:].astype(float).filled(np.nan)
    expect(path, pd.DataFrame({"time": dates, "y": values}))


def frames() -> list[Any]:
    start = pd.Timestamp(2021, 3, int(rng.integers(20, 25)))
    days = pd.date_range(start, periods=ROWS)
    indexes = [
        days.as_unit("s"),
        days.as_unit("ns").tz_localize("Europe/Berlin"),
        pd.RangeIndex(1980, 1980 + 2 * ROWS, 2),
        pd.MultiIndex.from_product([[7, 9], days[:15]], names=["k", "time"]),
    ]
    for freq in "Q-MAR", "Y-JUN", "W-WED", "M", "min":
        indexes.append(pd.period_range(start, periods=ROWS, freq=freq))
    return [
        pd.DataFrame(
            {
                "y": rng.normal(size=ROWS),
                "id": 2**62 + rng.integers(3, size=ROWS),
                "published": days + pd.Timedelta(days=45),
                "u": rng.normal(size=ROWS),
            },
            index=index if index.nlevels > 1 else index.rename("time"),
        )
        for index in indexes
    ]


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    for number in range(18):
        netcdf(folder / f"{number}.nc", number)
    for number, frame in enumerate(frames()):
        path = folder / f"{number}.parquet"
        frame.to_parquet(path)
        expect(path, pd.read_parquet(path).reset_index())
        if number < 4:
            path = folder / f"{number}.h5"
            frame.to_hdf(path, key="data")
            expect(path, pd.read_hdf(path).reset_index())
    frame = frames()[0].reset_index()
    frame["month"] = np.arange(ROWS) // 10 * 4 + 2
    frame.to_parquet(folder / "parts.parquet", partition_cols=["month"])
    expect(folder / "parts.parquet", frame)
    shutil.make_archive("conventions", "zip", folder)
