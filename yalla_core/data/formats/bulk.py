"""Splitting a long stretch of plain rows at once, with Arrow. Anything unusual is left to the csv module."""

import io

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv


def split_in_bulk(chunk: bytes, character: str, width: int) -> list[pa.Array] | None:
    """Whole lines as trimmed columns, or None unless every line is one row of this width."""
    quotes = chunk.count(b'"')
    if character == " ":
        return None if quotes else _split_at_spaces(chunk, width)
    # The two parsers differ over a quotation mark that follows a space.
    if quotes and (quotes % 2 or f'{character} "'.encode() in chunk or b'\n "' in chunk or b'  "' in chunk):
        return None
    names = list(map(str, range(width)))
    try:
        table = arrow_csv.read_csv(
            io.BytesIO(chunk),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(chunk) + 1),
            arrow_csv.ParseOptions(delimiter=character, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != chunk.count(b"\n"):
        return None
    return [pc.utf8_trim_whitespace(column.combine_chunks()) for column in table.columns]


def _split_at_spaces(chunk: bytes, width: int) -> list[pa.Array] | None:
    lines = pc.split_pattern(pa.array([chunk[:-1].decode()]), "\n").flatten()
    rows = pc.ascii_split_whitespace(pc.utf8_trim_whitespace(lines))
    if not pc.all(pc.equal(pc.list_value_length(rows), width)).as_py():
        return None
    return [pc.utf8_trim_whitespace(pc.list_element(rows, index)) for index in range(width)]
