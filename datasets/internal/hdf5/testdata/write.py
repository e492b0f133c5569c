"""Writes the test files with h5py, and beside them what h5py reads back.

Run it in this folder. With a folder and a number as arguments, it writes that
many files of random datasets there instead.
"""
import gzip
import io
import json
import sys
from pathlib import Path
from typing import Any

import h5py  # type: ignore
import numpy as np

random = np.random.default_rng(1)


def plain(f: Any) -> None:
    """Every type, layout and filter that is read, and some that are not."""
    for code in "i1 u1 <i2 >u2 >i4 <u4 <i8 >u8 <f2 >f4 <f8 ?".split():
        f["types/" + code] = (np.arange(5) * 37 - 50).astype(code)
    matrix = np.arange(77.0).reshape(11, 7)
    f["matrix"] = matrix
    f.create_dataset("tiles", data=matrix, chunks=(4, 3))
    f.create_dataset("one", data=matrix, chunks=(11, 7), compression="gzip")
    f.create_dataset(
        "packed",
        data=matrix,
        chunks=(4, 3),
        compression="gzip",
        shuffle=True,
        fletcher32=True,
    )
    f.create_dataset("holes", (9,), "i2", chunks=(2,), fillvalue=-7)[4:6] = 1
    f.create_dataset("roomy", data=matrix, chunks=(4, 3), maxshape=(20, 20))
    compact = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    compact.set_layout(h5py.h5d.COMPACT)
    f.create_dataset("compact", data=[1.5, 2.5], dcpl=compact)
    f["deep/er/y"] = [1.0, np.nan, 3.0]
    f["deep"].attrs.update({f"note {k}": "text" for k in range(12)})
    f["records"] = np.array(
        [(1, (0, 0), 0.5, b"a"), (2, (0, 0), 1.5, b"bc")], "i2, 2f4, >f8, S2"
    )
    f["days"] = ["2024-01-01", "", "2024-01-03"]
    f["unread/complex"] = [1j, 2]
    f["unread/cube"] = np.zeros((2, 2, 2))
    f["unread/soft"] = h5py.SoftLink("/matrix")
    f["unread/circle"] = f["unread"]
    f.create_dataset("unread/lzf", data=matrix, compression="lzf")
    f.create_dataset("unread/unwritten", (3,), "f8")
    f.create_dataset("unread/ragged", (2,), h5py.vlen_dtype("f8"))


def large(f: Any) -> None:
    """Enough for B-trees of several levels, and for pages of chunks."""
    for k in range(1200):
        f[f"many/{k}"] = f["many/0"] if k else [1, 2]
    f.create_dataset("long", data=np.arange(1100) % 7, chunks=(1,))


def scaled(f: Any) -> None:
    f["level"] = np.array([10, -999, 30], "i2")
    f["level"].attrs.update({f"note {k}": k for k in range(12)})
    f["level"].attrs.update(
        {
            "scale_factor": [0.5],
            "add_offset": 100.0,
            "_FillValue": np.int16(-999),
        }
    )


def assorted(f: Any) -> None:
    for k in range(random.integers(1, 30)):
        shape = tuple(random.integers(1, 60, random.integers(1, 3)))
        data = (random.normal(size=shape) * 100).astype(
            random.choice(["<f8", ">f8", "f4", "i2", "u1", "i8"])
        )
        options: dict[str, Any] = {}
        if random.random() < 0.7:
            options = {
                "chunks": tuple(random.integers(1, n + 1) for n in shape)
            }
            options.update(
                shuffle=random.random() < 0.5, fletcher32=random.random() < 0.3
            )
            options["compression"] = [None, "gzip"][random.integers(2)]
        f.create_dataset(
            "g/" * random.integers(3) + f"d{k}", data=data, **options
        )


def matlab(f: Any) -> None:
    """Variables of each class, laid out as MATLAB does."""

    def put(name: str, value: Any, kind: str, **attributes: int) -> Any:
        item = (
            f.create_group(name)
            if value is None
            else f.create_dataset(name, data=np.atleast_2d(value).T)
        )
        item.attrs.update(attributes, MATLAB_class=np.bytes_(kind))
        return item

    def references(name: str, *values: Any) -> Any:
        items = [
            put(f"#refs#/{len(f['#refs#'])}", value, "double").ref
            for value in values
        ]
        return f.create_dataset(name, data=np.array([items], h5py.ref_dtype).T)

    empty = put(
        "#refs#/a", np.zeros(2, "u8"), "canonical empty", MATLAB_empty=1
    )
    put("a", [[1.0, 4], [2, 5], [3, 6]], "double")
    put("b", np.array([[1, 2], [3, 4]], "i2"), "int16")
    put("rig", None, "struct")
    put("rig/u", [1.0, 2], "double")
    put("rig/y", np.array([104, 105], "u2"), "char")
    runs = references("runs", [1.0, 2], [0.0])
    runs.attrs["MATLAB_class"] = np.bytes_("cell")
    runs[1, 0] = empty.ref
    put("s", None, "double", MATLAB_sparse=2)
    put(
        "t",
        np.array([0xDD000000, 2, 1, 1, 1, 1], "u4"),
        "table",
        MATLAB_object_decode=3,
    )
    put("trials", None, "struct")
    references("trials/y", [3.0, 4], [5.0, 6])
    put("z", np.zeros(2, [("real", "f8"), ("imag", "f8")]), "double")
    loop = references("zz", [0.0])
    loop.attrs["MATLAB_class"] = np.bytes_("cell")
    loop[0, 0] = loop.ref


def contents(group: Any, prefix: str = "") -> dict[str, Any]:
    found = {}
    for name, item in group.items():
        if name == "unread":
            continue
        if isinstance(item, h5py.Group):
            found.update(contents(item, f"{prefix}{name}/"))
            continue
        for field in item.dtype.names or [""]:
            values = item[field] if field else item[()]
            key = prefix + name + ("." + field if field else "")
            if values.dtype.kind in "SO":
                found[key] = {
                    "shape": item.shape,
                    "texts": [text.decode() for text in values],
                }
            elif values.shape == item.shape:
                found[key] = {
                    "shape": item.shape,
                    "values": [repr(float(x)) for x in values.flat],
                }
    return found


def write(
    path: Path,
    fill: Any,
    check: bool = True,
    head: bytes = b"",
    **options: Any,
) -> None:
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", **options) as f:
        fill(f)
    if check:
        with h5py.File(buffer) as f:
            path.with_suffix(".json.gz").write_bytes(
                gzip.compress(json.dumps(contents(f)).encode(), mtime=0)
            )
    buffer.seek(0)
    buffer.write(head)
    Path(f"{path}.gz").write_bytes(gzip.compress(buffer.getvalue(), mtime=0))


if len(sys.argv) == 3:
    for number in range(int(sys.argv[2])):
        version = ["earliest", "v108", "latest"][number % 3]
        write(
            Path(sys.argv[1], f"{number}.h5"),
            assorted,
            libver=(version, "latest"),
            track_order=number % 4 == 0,
        )
else:
    for version in "earliest", "latest":
        write(Path(f"plain-{version}.h5"), plain, libver=version)
        write(
            Path(f"large-{version}.h5"),
            large,
            libver=version,
            userblock_size=1024,
        )
    write(
        Path("scaled.h5"),
        scaled,
        check=False,
        libver="latest",
        track_order=True,
    )
    header = b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM"
    write(
        Path("../../matfile/testdata/mixed.mat"),
        matlab,
        check=False,
        head=header,
        userblock_size=512,
    )
