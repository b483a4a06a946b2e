"""Taking over a table of the last run whose rows have not changed, without encoding them again.

Only its ``run_id`` differs. Run ids have one length and are stored uncompressed, so the new one is written over the old
in a copy of the file: in that column's pages, and in the statistics of the footer.
"""

import shutil
import zlib
from pathlib import Path

import pyarrow.parquet as pq

from tasks.store.runs import StoredRun

_BYTES_AT_ONCE = 1 << 22
_TRAILER_BYTES = 8  # after the footer: its length, and Parquet's mark


def checksum(path: Path) -> int:
    crc = 0
    with path.open("rb") as file:
        while content := file.read(_BYTES_AT_ONCE):
            crc = zlib.crc32(content, crc)
    return crc


def reuse_table(run: StoredRun, expected_checksum: int, target: Path, run_id: str) -> int | None:
    """Copy the run's file of that name under a new id, and return its number of rows. None if it is gone or damaged."""
    try:
        with run.folder.open(target.name) as source, target.open("wb") as copy:
            shutil.copyfileobj(source, copy, _BYTES_AT_ONCE)
    except OSError:  # if the fault is the target's, writing the table afresh will report it
        return None
    if checksum(target) != expected_checksum or len(run_id) != len(run.run_id):
        return None
    about = pq.read_metadata(target)
    column, footer_bytes = about.schema.names.index("run_id"), about.serialized_size
    chunks = (about.row_group(number).column(column) for number in range(about.num_row_groups))
    spans = [(chunk.dictionary_page_offset, chunk.total_compressed_size) for chunk in chunks]
    with target.open("rb+") as file:
        for start, size in [*spans, (target.stat().st_size - _TRAILER_BYTES - footer_bytes, footer_bytes)]:
            file.seek(start)
            content = file.read(size).replace(run.run_id.encode(), run_id.encode())
            file.seek(start)
            file.write(content)
    return int(about.num_rows)
