"""Writes the test files with pyarrow and pandas. Run it in this folder.

Each table-*.parquet holds one table, whose values the test computes itself.
"""
import datetime
import decimal
from typing import Any

import numpy as np
import pandas as pd  # type: ignore
import pyarrow as pa  # type: ignore
import pyarrow.parquet as pq  # type: ignore

k = np.arange(150)
null = k % 7 == 3
table = pa.table(
    {
        "flag": pa.array(k % 3 == 0, mask=null),
        "small": pa.array(k % 5 - 2, pa.int8()),
        "unsigned": pa.array(4_000_000_000 + k, pa.uint32()),
        "large": pa.array(-k * k * 10**10, mask=null),
        "half": pa.array((k / 4).astype("f2")),
        "single": pa.array(k / 8, pa.float32()),
        "double": pa.array(k / 10, mask=null),
        "decimal": pa.array(
            [decimal.Decimal(int(i) - 70) / 100 for i in k],
            pa.decimal128(9, 2),
        ),
        "name": pa.array([f"site {i // 40}" for i in k], mask=null),
        "day": pa.array((k + 19000).astype("i4"), pa.date32()),
        "stamp": pa.array(
            1_700_000_000_000 + 250 * k, pa.timestamp("ms", "Asia/Kolkata")
        ),
        "clock": pa.array([datetime.time(1, 0, 0, 1000 * int(i)) for i in k]),
        "elapsed": pa.array(100 * k, pa.duration("ms")),
        "rig": pa.StructArray.from_arrays(
            [pa.array(k, mask=k == 1)], ["u"], mask=pa.array(null)
        ),
        "list": pa.array([[1, 2]] * len(k)),
    }
)
deltas = {
    "small": "DELTA_BINARY_PACKED",
    "unsigned": "DELTA_BINARY_PACKED",
    "large": "DELTA_BINARY_PACKED",
    "double": "BYTE_STREAM_SPLIT",
    "name": "DELTA_BYTE_ARRAY",
    "decimal": "DELTA_BYTE_ARRAY",
}
forms: dict[str, dict[str, Any]] = {
    "default": {},
    "plain": dict(
        compression="none",
        use_dictionary=False,
        use_deprecated_int96_timestamps=True,
    ),
    "pages": dict(
        compression="gzip",
        row_group_size=100,
        data_page_size=300,
        write_batch_size=50,
        write_page_checksum=True,
    ),
    "v2": dict(
        compression="zstd",
        data_page_version="2.0",
        store_decimal_as_integer=True,
        use_dictionary=False,
        column_encoding={"name": "DELTA_LENGTH_BYTE_ARRAY"},
    ),
    "deltas": dict(
        compression="lz4", use_dictionary=False, column_encoding=deltas
    ),
}
for name, options in forms.items():
    pq.write_table(
        table, f"table-{name}.parquet", write_statistics=False, **options
    )

pd.DataFrame(
    {
        "local": pd.date_range("2023-03-23", periods=3, tz="Europe/Berlin"),
        "month": pd.period_range("2023-11", periods=3, freq="M"),
        "week": pd.period_range("2024-01-01", periods=3, freq="W"),
        "elapsed": pd.to_timedelta([0, 1, 2], unit="min"),
        "text": ["30.01.2024", "31.01.2024", "01.02.2024"],
        "y": [1.5, None, 3],
    },
    index=[0, 1, 3],
).to_parquet(
    "pandas.parquet",
    compression={
        "y": "snappy",
        "text": "gzip",
        "local": "zstd",
    },
)
pq.write_table(
    pa.table({"y": [1.0, 2.0]}), "brotli.parquet", compression="brotli"
)
