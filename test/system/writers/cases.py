"""Tables as pyarrow, pandas and Polars write and read them, by default and with awkward types and labels.

Row k of a table should hold record k. Every column but `id`, `x` and the partition keys belongs to the record.
"""

import datetime as dt
import uuid
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pandas as pd
import polars as pl
import polars.testing
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

ROWS = 240
ID = np.arange(ROWS)
X = np.random.default_rng(1).normal(size=ROWS).round(6)
DAY = dt.datetime(2024, 3, 1)
KEYS = ["a.md5", "NULL", None, "São Paulo/1=2%"]


@dataclass
class Case:
    name: str
    writer: str
    # Takes the record that each row holds.
    table: Callable[[Any], Any]
    # The input's format, and then those that it is also converted to.
    formats: tuple[str, ...] = ("parquet", "arrow")
    partitions: tuple[str, ...] = ()
    options: dict[str, Any] | None = None
    response: str = "y"
    predictor: str = "x"
    carry: str = "c_*"


def base(holds: Any) -> dict[str, Any]:
    return {"id": ID, "x": X, "y": (3 * X + 1)[holds]}


def each(holds: Any, value: Callable[[int], Any]) -> list[Any]:
    """A value for each record, and null for every seventh."""
    return [None if k % 7 == 0 else value(int(k)) for k in holds]


def plain(holds: Any) -> dict[str, Any]:
    return {**base(holds), "c_text": each(holds, lambda k: f"é, \"{k}\""), "c_count": each(holds, lambda k: k)}


def keyed(holds: Any) -> dict[str, Any]:
    return {**plain(holds), "year": 2020 + ID // 120, "city": [KEYS[k // 30 % 4] for k in ID]}


def typed_keys(holds: Any) -> pd.DataFrame:
    """pandas notes the keys' types, which their folders' names do not show."""
    return pd.DataFrame({
        **plain(holds),
        "code": pd.array([str(k // 120) for k in ID], dtype="string"),
        "kind": pd.Categorical(["b", "a"] * (ROWS // 2)),
        "day": [DAY.date() + dt.timedelta(int(k) // 80) for k in ID],
        "size": pd.array(ID // 200, dtype="Int16"),
    })


def arrow_types(holds: Any) -> pa.Table:
    def column(value: Callable[[int], Any], kind: Any) -> Any:
        return pa.array(each(holds, value), kind)

    tensors = np.array([np.arange(4.0).reshape(2, 2) + k for k in holds])
    return pa.table({
        **base(holds),
        "c_unsigned": column(lambda k: 2**64 - 1 - k, pa.uint64()),
        "c_half": pa.array(holds.astype(np.float16)),
        "c_decimal": column(lambda k: Decimal(k - 100) / 100, pa.decimal128(20, 2)),
        "c_wide": column(lambda k: Decimal(10**50 + k), pa.decimal256(60, 0)),
        "c_zoned": column(lambda k: 10**18 + k, pa.timestamp("ns", "Asia/Tokyo")),
        "c_time": column(lambda k: k, pa.time64("us")),
        "c_duration": column(lambda k: k, pa.duration("s")),
        "c_large": column(str, pa.large_string()),
        "c_bytes": column(lambda k: bytes([k, 255, 0]), pa.binary(3)),
        "c_uuid": pa.ExtensionArray.from_storage(pa.uuid(), column(lambda k: uuid.UUID(int=k).bytes, pa.binary(16))),
        "c_json": pa.ExtensionArray.from_storage(pa.json_(), column(lambda k: f"[{k}]", pa.string())),
        "c_tensor": pa.FixedShapeTensorArray.from_numpy_ndarray(tensors),
        "c_pair": pa.array([[k, None] for k in holds], pa.list_(pa.int16(), 2)),
        "c_nested": column(lambda k: [{"a": k, "b": [str(k)] * (k % 3)}], None),
        "c_map": column(lambda k: [("k", k)], pa.map_(pa.string(), pa.int32())),
        "c_category": pa.DictionaryArray.from_arrays(column(lambda k: k % 2, pa.int32()), ["z", "a", "unused"]),
        "c_null": pa.nulls(ROWS),
    })


def pandas_types(holds: Any) -> pd.DataFrame:
    frame = pd.DataFrame({
        **base(holds),
        "c_nullable": pd.array(each(holds, int), dtype="Int32"),
        "c_flag": pd.array(each(holds, lambda k: k % 2 == 0), dtype="boolean"),
        "c_grade": pd.Categorical(each(holds, lambda k: "lmh"[k % 3]), list("lmhx"), ordered=True),
        "c_zoned": pd.to_datetime(holds, unit="h", utc=True).tz_convert("Europe/Paris").as_unit("ns"),
        "c_wait": pd.to_timedelta(holds, unit="ms"),
        "c_month": pd.PeriodIndex.from_ordinals(holds, freq="M"),
        "c_range": pd.IntervalIndex.from_arrays(holds, holds + 1),
        "c_date": each(holds, lambda k: DAY.date() + dt.timedelta(k)),
    })
    frame.index = pd.MultiIndex.from_arrays([ID // 10, [f"r{k}" for k in ID]], names=["group", None])
    frame.attrs = {"source": "é", "serial": 2**70}
    return frame


def labelled(labels: Any) -> Callable[[Any], pd.DataFrame]:
    return lambda holds: pd.DataFrame(base(holds)).set_axis(labels, axis="columns")


def polars_types(holds: Any) -> pl.DataFrame:
    def column(value: Callable[[int], Any], kind: Any) -> Any:
        return pl.Series(each(holds, value), dtype=kind)

    return pl.DataFrame({
        **base(holds),
        "c_huge": column(lambda k: (k - 100) * 2**100 + k, pl.Int128),
        "c_huge_list": column(lambda k: [k, -k], pl.List(pl.Int128)),
        "c_enum": column(lambda k: "ba"[k % 2], pl.Enum(["b", "a", "unused"])),
        "c_category": column(lambda k: f"level {k % 50}", pl.Categorical),
        "c_wait": column(lambda k: dt.timedelta(milliseconds=k), pl.Duration("ms")),
        "c_zoned": column(lambda k: DAY + dt.timedelta(k), pl.Datetime("ms")).dt.replace_time_zone("Asia/Tokyo"),
        "c_time": column(lambda k: dt.time(k % 24), pl.Time),
        "c_decimal": column(lambda k: Decimal(k) / 4, pl.Decimal(12, 2)),
        "c_array": column(lambda k: [f"a{k}", None], pl.Array(pl.String, 2)),
        "c_grid": column(lambda k: [[k, 1], [2, 3]], pl.Array(pl.UInt8, (2, 2))),
        "c_struct": column(lambda k: {"n": k, "text": "long enough for a buffer " * (k % 2)}, None),
        "c_binary": column(lambda k: bytes([k]) * 20, pl.Binary),
    })


TABLES = {"pyarrow": pa.table, "pandas": pd.DataFrame, "polars": pl.DataFrame}
EVERY_WAY = [("parquet", "arrow"), ("arrow", "parquet"), ("arrows",), ("csv",)]
BOTH_WAYS = EVERY_WAY[:2]
LABELS = {
    "integers": (pd.RangeIndex(3), "2", "1"),
    "floats": (pd.Index([0.5, 1.0, 2.5]), "2.5", "1.0"),
    "dates": (pd.date_range(DAY, periods=3), "2024-03-03*", "2024-03-02*"),
    "two levels": (pd.MultiIndex.from_tuples([("a", "id"), ("a", "x"), ("b", "y")]), "*'y'*", "*'x'*"),
    "a level of years": (pd.MultiIndex.from_tuples([("it's", 2020), ("x", 2020), ("y", 2021)]), "*'y'*", "*'x'*"),
}


def of(writer: str, columns: Callable[[Any], dict[str, Any]]) -> Callable[[Any], Any]:
    return lambda holds: TABLES[writer](columns(holds))


CASES = [
    *(Case("defaults", writer, of(writer, plain), formats) for writer in TABLES for formats in EVERY_WAY),
    *(Case("partitions", writer, of(writer, keyed), ("parquet",), ("year", "city")) for writer in TABLES),
    Case("partitions", "pyarrow", of("pyarrow", keyed), ("arrow",), ("year", "city")),
    *(Case(f"partitions by {key}", "pandas", typed_keys, ("parquet",), (key,))
      for key in ["code", "kind", "day", "size"]),
    *(Case("types", "pyarrow", arrow_types, formats) for formats in BOTH_WAYS),
    *(Case("types", "pandas", pandas_types, formats) for formats in BOTH_WAYS),
    *(Case("types", "polars", polars_types, formats) for formats in [*BOTH_WAYS, ("arrows",)]),
    Case("small pages", "pyarrow", arrow_types, options={
        "row_group_size": 70, "data_page_version": "2.0", "compression": "zstd", "write_page_index": True}),
    Case("small groups", "polars", polars_types, ("parquet", "arrows"), options={"row_group_size": 50}),
    *(Case(f"labels of {name}", "pandas", labelled(labels), formats, response=y, predictor=x, carry="")
      for name, (labels, y, x) in LABELS.items() for formats in BOTH_WAYS),
]


def write(case: Case, table: Any, path: Path) -> None:
    kind, options, keys = case.formats[0], case.options or {}, list(case.partitions)
    if case.writer == "polars":
        if keys:
            options = {"partition_by": keys}
        methods = {"parquet": "write_parquet", "arrow": "write_ipc", "arrows": "write_ipc_stream", "csv": "write_csv"}
        getattr(table, methods[kind])(path, **options)
    elif case.writer == "pandas" and kind != "arrows":
        if kind == "parquet":
            table.to_parquet(path, partition_cols=keys or None)
        elif kind == "arrow":
            table.to_feather(path)
        else:
            table.to_csv(path, index=False)
    elif keys:
        ds.write_dataset(table, path, format=kind, partitioning=keys, partitioning_flavor="hive")
    elif kind == "parquet":
        pq.write_table(table, path, **options)
    elif kind == "csv":
        ds.write_dataset(table, path.parent, format="csv", basename_template="part-{i}",
                         existing_data_behavior="overwrite_or_ignore")
        (path.parent / "part-0").rename(path)
    else:
        table = pa.table(table)
        with (pa.ipc.new_file if kind == "arrow" else pa.ipc.new_stream)(path, table.schema) as writer:
            writer.write_table(table, max_chunksize=100)


def read(case: Case, path: Path) -> Any:
    """Rows of a dataset come in the order of their ids."""
    kind = case.formats[0] if path.is_dir() else path.suffix[1:]
    if case.writer == "polars":
        readers: dict[str, Any] = {
            "parquet": pl.read_parquet, "arrow": pl.read_ipc, "arrows": pl.read_ipc_stream, "csv": pl.read_csv}
        return readers[kind](path).sort("id")
    if kind == "arrows":
        table = pa.ipc.open_stream(path).read_all()
        return table.to_pandas() if case.writer == "pandas" else table
    if case.writer == "pandas":
        if path.is_dir():
            # By default the keys become categories, which pandas cannot join if one is null.
            frame = pd.read_parquet(path, partitioning=ds.partitioning(flavor="hive"))
            return frame.sort_values("id", ignore_index=True)
        return {"parquet": pd.read_parquet, "arrow": pd.read_feather, "csv": pd.read_csv}[kind](path)
    table = ds.dataset(path, format=kind, partitioning="hive").to_table()
    return table.sort_by("id") if path.is_dir() else table


def assert_equal(case: Case, found: Any, expected: Any) -> None:
    """Values and types, as the writer itself compares them."""
    if case.writer == "polars":
        polars.testing.assert_frame_equal(found, expected, check_exact=True)
    elif case.writer == "pandas":
        pd.testing.assert_frame_equal(found, expected, check_exact=True)
        assert found.attrs == expected.attrs
    else:
        found.validate(full=True)
        assert found.column_names == expected.column_names
        for name in expected.column_names:
            assert found[name].type == expected[name].type, f"{name} is {found[name].type}"
            assert found[name].equals(expected[name]), f"{name} differs"
