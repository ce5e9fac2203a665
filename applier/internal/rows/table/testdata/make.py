"""Writes the files beside it, with pyarrow. Each holds the same rows, which rows.txt spells out."""
import datetime as dt
import uuid
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq

day, id = dt.date(2026, 3, 4), uuid.UUID("00112233-4455-6677-8899-aabbccddeeff").bytes
point = pa.struct([("x", pa.int32()), ("tags", pa.list_(pa.string()))])
columns = {
    "i8": (pa.int8(), -128, 127),
    "u16": (pa.uint16(), 0, 65535),
    "i32": (pa.int32(), -2**31, 2**31 - 1),
    "u32": (pa.uint32(), 0, 2**32 - 1),
    "i64": (pa.int64(), -2**63, 2**63 - 1),
    "u64": (pa.uint64(), 0, 2**64 - 1),
    "f16": (pa.float16(), 1.5, -2.0),
    "f32": (pa.float32(), 0.1, float("inf")),
    "f64": (pa.float64(), -0.0, float("nan")),
    "bool": (pa.bool_(), True, False),
    "price": (pa.decimal128(7, 2), Decimal("-0.05"), Decimal("12345.60")),
    "long": (pa.decimal256(50, 20), Decimal("-1.00000000000000000001"), Decimal(0)),
    "text": (pa.string(), "naïve", "naïveté"),
    "large": (pa.large_string(), "", "=1"),
    "category": (pa.dictionary(pa.int8(), pa.string()), "on", "off"),
    "bytes": (pa.binary(), b"\xff", b""),
    "uuid": (pa.uuid(), id, bytes(16)),
    "json": (pa.json_(), '{"a": 1}', '"7"'),
    "date": (pa.date32(), day, dt.date(1, 1, 1)),
    "s": (pa.timestamp("s"), 1, -1),
    "ms": (pa.timestamp("ms", "Europe/Paris"), 1, -1),
    "us": (pa.timestamp("us"), 1, -1),
    "ns": (pa.timestamp("ns"), 1, -1),
    "clock": (pa.time64("us"), dt.time(9, 5, 0, 250), dt.time()),
    "list": (pa.list_(pa.date32()), [day, None], []),
    "matrix": (pa.list_(pa.list_(pa.int32())), [[1, 2], [], None, [3]], [[]]),
    "points": (pa.list_(point), [{"x": 1, "tags": ["a", "b"]}, None, {"x": None, "tags": None}], [{"x": 2, "tags": []}]),
    "map": (pa.map_(pa.int32(), pa.binary()), [(1, b"a"), (2, None)], []),
    "none": (pa.null(), None, None),
}
table = pa.table({name: pa.array([a, None, b], type) for name, (type, a, b) in columns.items()})

small = dict(store_schema=False, write_statistics=False)
pq.write_table(table, "snappy.parquet", row_group_size=2, write_page_checksum=True, **small)
pq.write_table(table, "spark.parquet", compression="gzip", use_deprecated_int96_timestamps=True, store_decimal_as_integer=True, **small)
pq.write_table(table, "plain.parquet", compression="none", use_dictionary=False, write_batch_size=1, data_page_size=1, **small)
pq.write_table(table, "v2.parquet", data_page_version="2.0", use_dictionary=False, **small,
    compression={"text": "zstd", "i64": "zstd", "large": "brotli", "f64": "lz4"},
    column_encoding={"i32": "DELTA_BINARY_PACKED", "i64": "DELTA_BINARY_PACKED", "u32": "DELTA_BINARY_PACKED", "text": "DELTA_BYTE_ARRAY",
        "uuid": "DELTA_BYTE_ARRAY", "large": "DELTA_LENGTH_BYTE_ARRAY", "f32": "BYTE_STREAM_SPLIT", "f64": "BYTE_STREAM_SPLIT", "bool": "RLE"})
pq.write_table(table, "zstd.parquet", compression="zstd", **small)

table = table.set_column(13, "large", pa.array(table["large"].to_pylist(), pa.string_view()))
for name, new, compression in ("lz4.arrow", pa.ipc.new_file, "lz4"), ("stream.arrows", pa.ipc.new_stream, None):
    with new(name, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as writer:
        writer.write_table(table, max_chunksize=2)
