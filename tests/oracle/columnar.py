"""Write the Arrow and Parquet files of the tests: columnar.py FOLDER.

`python columnar.py ../fixtures/tables` needs pyarrow, pandas, Polars, DuckDB and fastparquet. The first files are what
those libraries write with their default settings. The others are small files that stand for far too much, and since no
library writes most of them, they are put together byte by byte.
"""

import datetime
import decimal
import gzip
import io
import struct
import sys
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import duckdb
import pandas
import polars
import pyarrow
import pyarrow.parquet

MEBIBYTE = 1 << 20


def stream(*tables: Any, **options: Any) -> bytes:
    sink = io.BytesIO()
    with pyarrow.ipc.new_stream(sink, tables[0].schema, options=pyarrow.ipc.IpcWriteOptions(**options)) as writer:
        for table in tables:
            writer.write_table(table)
    return sink.getvalue()


def parquet(table: Any, **options: Any) -> bytes:
    sink = io.BytesIO()
    pyarrow.parquet.write_table(table, sink, **options)
    return sink.getvalue()


def from_pyarrow() -> dict[str, bytes]:
    array = pyarrow.array
    nested = pyarrow.table(
        {
            "x": [1, 2],
            "sizes": array([[1.5, None, float("inf")], None]),
            "pair": array([[1, 2], [3, 4]], pyarrow.list_(pyarrow.int8(), 2)),
            "owner": array([{"name": "Ann", "id": 2**53 + 1, "paid": True}, {"name": None, "id": 7, "paid": False}]),
            "stock": array([[("tea", 3)], [("rum", 4)]], pyarrow.map_(pyarrow.string(), pyarrow.int32())),
            "tags": array([["a", "b"], ["b"]], pyarrow.list_(pyarrow.dictionary(pyarrow.int8(), pyarrow.string()))),
        }
    )
    one_of_each = array([0, 1], pyarrow.int8())
    rare = pyarrow.table(
        {
            "x": [1, 2],
            "half": array([0.5, float("-inf")], pyarrow.float16()),
            "price": array([decimal.Decimal("-0.10"), decimal.Decimal("12345678901234567890.12")]),
            "at": array([1_700_000_000_000_000_001, None], pyarrow.timestamp("ns", "Asia/Tokyo")),
            "took": array([129_600, -21_600], pyarrow.duration("s")),
            "clock": array([datetime.time(6), None]),
            "span": array([(0, 2, 43_200 * 10**9), (1, 0, 0)], pyarrow.month_day_nano_interval()),
            "blob": array([b"\x00\xff", None]),
            "nothing": pyarrow.nulls(2),
            "runs": pyarrow.RunEndEncodedArray.from_arrays([2], ["a"]),
            "key": array([uuid.UUID(int=255).bytes, None], pyarrow.uuid()),
            "either": pyarrow.UnionArray.from_dense(
                one_of_each, array([0, 0], pyarrow.int32()), [array([5]), array(["six"])]
            ),
            "window": array([[1, 2], [3]], pyarrow.list_view(pyarrow.int32())),
        },
        metadata={"source": "till"},
    )
    spelled = {"x": ["$1,200.50", ""], "rate": ["4%", "12,5%"], "day": ["13/02/2024", "01/03/2024"]}
    doubtful = {"plain": ["1,234", None], "due": ["01/02/2024", "03/04/2024"]}
    growing = [pyarrow.table({"x": array(words).dictionary_encode()}) for words in (["a"], ["a", "b"])]
    words = pyarrow.table({"x": [f"word{number}" for number in range(300)]})
    far = pyarrow.table({"x": [datetime.datetime(9999, 12, 31), datetime.datetime(1500, 1, 1, 12)]})
    files = {
        "nested.arrows": stream(nested, compression="zstd"),
        "nested.parquet": parquet(nested, row_group_size=1),
        "rare.arrows": stream(rare),
        "spelled.arrows": stream(pyarrow.table(spelled | doubtful)),
        "deltas.arrows": stream(*growing, emit_dictionary_deltas=True),
        "int96.parquet": parquet(far, use_deprecated_int96_timestamps=True, store_schema=False),
        "prefixes.parquet": parquet(
            words, use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY", data_page_version="2.0"
        ),
    }
    codecs = {name: name for name in ["none", "snappy", "gzip", "brotli", "lz4", "zstd"]}
    counting = pyarrow.table({name: [number] * 50 for number, name in enumerate(codecs, 1)})
    return files | {"codecs.parquet": parquet(counting, compression=codecs, store_schema=False)}


def from_data_frames(folder: Path) -> None:
    levels = ["low", "mid", "high"]
    frame = pandas.DataFrame(
        {
            "x": [1.5, None],
            "level": pandas.Categorical(["high", "low"], levels, ordered=True),
            "day": pandas.to_datetime(["2024-02-29", None]),
        }
    )
    frame.to_parquet(folder / "pandas.parquet")
    frame.to_parquet(folder / "fastparquet.parquet", engine="fastparquet")
    pandas.DataFrame([[1.5]]).to_parquet(folder / "numbered.parquet")
    months = pandas.period_range("2020-01", periods=2, freq="M")
    indexed = pandas.DataFrame({"x": [1, 2], "month": months}, index=pandas.RangeIndex(2020, 2022, name="year"))
    indexed.to_parquet(folder / "indexed.parquet")
    other = polars.DataFrame(
        {
            "x": [1.5, None],
            "level": polars.Series(["high", "low"], dtype=polars.Enum(levels)),
            "notes": [["longer than twelve bytes"], []],
        }
    )
    other.write_ipc(folder / "polars.arrow", compression="zstd")
    other.write_parquet(folder / "polars.parquet")
    polars.DataFrame({"x": polars.Series([1], dtype=polars.Int128)}).write_ipc(folder / "int128.arrow")
    relation: Any = duckdb.sql(
        "SELECT 1.50 AS x, INTERVAL '1 month 2 days' AS term, INTERVAL '36 hours' AS took, '[1]'::JSON AS doc,"
        " '00000000-0000-0000-0000-0000000000ff'::UUID AS key"
    )
    relation.write_parquet(str(folder / "duckdb.parquet"))


def varint(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + varint(number >> 7)


def thrift(value: Any) -> tuple[int, bytes]:
    """The tag and the bytes of a number, a string, a list or a struct by field number, in the compact protocol."""
    if isinstance(value, int):
        return 6, varint(2 * value)
    if isinstance(value, bytes):
        return 8, varint(len(value)) + value
    if isinstance(value, list):
        return 9, b"\xfc" + varint(len(value)) + b"".join(thrift(item)[1] for item in value)
    fields = ((number, *thrift(field)) for number, field in value.items())
    return 12, b"".join(bytes([tag]) + varint(2 * number) + rest for number, tag, rest in fields) + b"\0"


INT64, BYTE_ARRAY, FIXED = 2, 6, 7
PLAIN, RLE, DELTA_LENGTH, DELTA_PREFIX, KEYS = 0, 3, 6, 7, 8
OPTIONAL, REPEATED = 1, 2
GZIP, DECIMAL = 2, 5


def page(count: int, encoding: int | None, content: bytes, stated: int | None = None) -> bytes:
    """A page that is compressed with gzip. Without an encoding it is a dictionary."""
    packed = gzip.compress(content, mtime=0)
    kind = {1: 2, 7: {1: count, 2: PLAIN}} if encoding is None else {1: 0, 5: {1: count, 2: encoding, 3: RLE, 4: RLE}}
    return thrift(kind | {2: stated or len(content), 3: len(packed)})[1] + packed


def made_up(column: dict[int, Any], pages: bytes, values: int, rows: int, above: Sequence[Any] = ()) -> bytes:
    """A Parquet file of one column `x`, whose description has the fields `column` of a SchemaElement."""
    schema = [{4: b"schema", 5: 1}, *above, {3: 0, 4: b"x"} | column]
    group = {1: [{3: {4: GZIP, 5: values, 9: 4}}], 3: rows}
    footer = thrift({1: 1, 2: schema, 3: rows, 4: [group]})[1]
    return b"PAR1" + pages + footer + struct.pack("<I", len(footer)) + b"PAR1"


def with_length(content: bytes) -> bytes:
    return struct.pack("<I", len(content)) + content


def run_of(count: int, value: int) -> bytes:
    return varint(2 * count) + bytes([value])


def rising(count: int, first: int, step: int) -> bytes:
    """Lengths in the encoding DELTA_BINARY_PACKED that take no bits at all."""
    in_block = 1 << 20
    return varint(in_block) + varint(1) + varint(count) + varint(2 * first) + varint(2 * step) + b"\0"


def too_much() -> dict[str, bytes]:
    long = page(1, None, with_length(bytes(MEBIBYTE)))
    repeats = page(60_000, KEYS, b"\x01" + run_of(60_000, 0))
    many = 2**31 - 1
    one_list = (
        with_length(run_of(1, 0) + run_of(many - 1, 1)) + with_length(run_of(many, 1)) + b"\x01" + run_of(many, 0)
    )
    nulls = page(60_000, PLAIN, with_length(run_of(60_000, 0)))
    prefixes = rising(MEBIBYTE, 0, 1) + rising(MEBIBYTE, 1, 0) + bytes(MEBIBYTE)
    return {
        "stated-size.parquet": made_up({1: INT64}, page(1, PLAIN, bytes(8), many), 1, 1),
        "true-size.parquet": made_up({1: INT64}, page(1, PLAIN, bytes(MEBIBYTE), 8), 1, 1),
        "dictionary-count.parquet": made_up({1: INT64}, page(many, None, bytes(8)) + repeats, 60_000, 60_000),
        "long-list.parquet": made_up(
            {1: INT64, 3: REPEATED}, page(1, None, bytes(8)) + page(many, KEYS, one_list), many, 1
        ),
        "repeated-string.parquet": made_up({1: BYTE_ARRAY}, long + repeats, 60_000, 60_000),
        "repeated-decimal.parquet": made_up({1: BYTE_ARRAY, 6: DECIMAL, 8: 9}, long + repeats, 60_000, 60_000),
        "wide-nulls.parquet": made_up({1: FIXED, 2: MEBIBYTE, 3: OPTIONAL}, nulls, 60_000, 60_000),
        "length-count.parquet": made_up({1: BYTE_ARRAY}, page(1, DELTA_LENGTH, rising(1 << 40, 0, 0)), 1, 1),
        "long-prefixes.parquet": made_up({1: BYTE_ARRAY}, page(MEBIBYTE, DELTA_PREFIX, prefixes), MEBIBYTE, MEBIBYTE),
        "deep.parquet": made_up({1: INT64}, page(1, PLAIN, bytes(8)), 1, 1, [{3: 0, 4: b"x", 5: 1}] * 100),
        "missing-rows.parquet": made_up({1: INT64}, page(1, PLAIN, bytes(8)), 1, 2),
    }


def main(folder: Path) -> None:
    (folder / "claims").mkdir(parents=True, exist_ok=True)
    from_data_frames(folder)
    for name, content in from_pyarrow().items():
        (folder / name).write_bytes(content)
    for name, content in too_much().items():
        (folder / "claims" / name).write_bytes(content)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
