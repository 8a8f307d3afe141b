"""Parquet files."""

import io
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from yalla_core.data import limits
from yalla_core.data.formats.packed import check_unpacked, reading


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1") and b"\x00" in content[:4096]


def read_parquet(content: bytes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    with reading("a Parquet file"):
        file = pq.ParquetFile(io.BytesIO(content))
        about = file.metadata
        limits.check_shape(about.num_rows, about.num_columns)
        groups = [about.row_group(index) for index in range(about.num_row_groups)]
        check_unpacked(sum(group.total_byte_size for group in groups))
        # The stated size is that of the encoded values, in which a million repeats take a few bytes.
        size, texts = 0, {}
        for index in range(about.num_columns):
            column, chunks = file.schema.column(index), [group.column(index) for group in groups]
            size += max(8, column.length or 0) * sum(chunk.num_values for chunk in chunks)
            if column.physical_type == "BYTE_ARRAY":
                texts[column.path] = chunks
        check_unpacked(size, complete=not texts)
        for path, chunks in texts.items():
            size = _add_text(size, content, path, chunks)
        return file.read().to_pandas()


def _add_text(size: int, content: bytes, path: str, chunks: list[Any]) -> int:
    """Add up a column's text in pieces, without writing out its repeats, and stop at the limit."""
    import pyarrow.parquet as pq

    if any(name.startswith("DELTA") for chunk in chunks for name in chunk.encodings):
        # These cannot be read as a dictionary. No cell is longer than its chunk.
        longest = max(chunk.total_uncompressed_size for chunk in chunks)
        file, rows = pq.ParquetFile(io.BytesIO(content)), max(1, limits.MAX_BYTES // max(longest, 1))
    else:
        file, rows = pq.ParquetFile(io.BytesIO(content), read_dictionary=[path]), 2**18
    for batch in file.iter_batches(rows, columns=[path], use_threads=False):
        size += sum(map(_text_bytes, batch.columns))
        check_unpacked(size, complete=False)
    return size


def _text_bytes(array: pa.Array) -> int:
    if isinstance(array, pa.ExtensionArray):
        return _text_bytes(array.storage)
    if pa.types.is_dictionary(array.type):
        return pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    if pa.types.is_struct(array.type):
        return sum(map(_text_bytes, array.flatten()))
    return _text_bytes(array.values) if pa.types.is_nested(array.type) else array.nbytes
