"""Reads Parquet files, one column at a time."""

import pyarrow as pa
import pyarrow.parquet as parquet

from . import Json, Parsed, column_text


def parse(content: bytes, request: Json) -> Parsed:
    file = parquet.ParquetFile(pa.BufferReader(content))
    names = file.schema_arrow.names
    groups = [file.metadata.row_group(at) for at in range(file.num_row_groups)]
    metadata: Json = {
        "shape": [sum(group.num_rows for group in groups), len(names)],
        "variables": [{}] * len(names),
        "unpacked": sum(group.total_byte_size for group in groups),
    }
    # A name that occurs twice selects both of its columns.
    tables = (file.read([name], use_threads=False) for name in dict.fromkeys(names))
    return metadata, (
        column_text(name, values)
        for table in tables
        for name, values in zip(table.column_names, table.columns, strict=True)
    )
