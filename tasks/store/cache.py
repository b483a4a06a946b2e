"""Results kept under a fingerprint of all that they depend on. The cache can be deleted at any time between runs."""

import io
import json
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence

import pandas as pd
import pyarrow as pa

from tasks.assess.stage import APPENDED, appended
from tasks.faults import StoreError, is_passing
from tasks.store.folder import Folder

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"

_Spans = dict[str, tuple[int, int]]  # where each part starts and ends in its file


class Cache:
    """Each entry is one zip file of named parts: it appears atomically, and its checksums reveal damage.

    A run asks some fifty times for a part of each line's entry, so where the parts lie is remembered.
    """

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._spans: dict[str, _Spans] = {}

    def __reduce__(self) -> tuple[type, tuple[Folder]]:
        return Cache, (self._folder,)

    def has(self, key: str) -> bool:
        """Whether the entry is there and undamaged. Ask before reading one that an earlier run wrote."""
        self._spans.pop(key, None)
        try:
            entry = zipfile.ZipFile(io.BytesIO(self._folder.read(f"{key}.zip")))
            if entry.testzip() is not None:
                return False
        except (FileNotFoundError, zipfile.BadZipFile, NotImplementedError, ValueError, EOFError):
            return False
        self._spans[key] = _spans_in(entry)
        return True

    def put(self, key: str, parts: Mapping[str, bytes]) -> None:
        self._spans.pop(key, None)
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as entry:
            for name, content in parts.items():
                entry.writestr(name, content)
        try:
            self._folder.write(f"{key}.zip", packed.getvalue())
        except OSError as fault:
            if is_passing(fault):
                raise
            raise StoreError(fault.errno, f"cannot write to {self._folder.location}: {fault.strerror}") from None

    def put_tables(self, key: str, tables: Mapping[str, pa.Table | pd.DataFrame], *, compact: bool = False) -> None:
        """``compact`` suits what is seldom read: it takes a third less space, and twice as long."""
        codec = "zstd" if compact else "lz4"
        self.put(key, {name: serialised(as_arrow(table), codec) for name, table in tables.items()})

    def names(self, key: str) -> list[str]:
        return list(self._spans_of(key))

    def part(self, key: str, name: str) -> bytes:
        """A part of an entry; empty where it has none of that name."""
        start, end = self._spans_of(key).get(name, (0, 0))
        return self._folder.read(f"{key}.zip", start, end) if end > start else b""

    def table(self, key: str, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        """A table of an entry, or some of its columns; None where it has no table of that name."""
        if not (content := self.part(key, name)):
            return None
        table = pa.ipc.open_stream(_opened(content)).read_all()
        return table.select(columns) if columns else table

    def prune(self, run_id: str, used: Iterable[str], keep_runs: int) -> None:
        """Note what this run used, and remove what none of the last ``keep_runs`` did."""
        self._folder.write(f"used-{run_id}.json", json.dumps(sorted(used)).encode(), durable=True)
        names = self._folder.names()
        notes = [name for name in names if name.startswith("used-")][-keep_runs:]
        wanted = {f"{key}.zip" for note in notes for key in json.loads(self._folder.read(note))}
        for name in set(names) - wanted - set(notes):
            self._folder.remove(name)

    def _spans_of(self, key: str) -> _Spans:
        if key not in self._spans:
            with self._folder.open(f"{key}.zip") as file:
                self._spans[key] = _spans_in(zipfile.ZipFile(file))
        return self._spans[key]


def _spans_in(entry: zipfile.ZipFile) -> _Spans:
    """Parts are stored as they are, so each ends where the next one's header, or the directory, starts."""
    parts = entry.infolist()
    starts = [*(part.header_offset for part in parts), entry.start_dir]
    return {part.filename: (end - part.file_size, end) for part, end in zip(parts, starts[1:], strict=True)}


def as_arrow(table: pa.Table | pd.DataFrame) -> pa.Table:
    return table if isinstance(table, pa.Table) else pa.Table.from_pandas(table.reset_index(drop=True), nthreads=1)


def serialised(table: pa.Table, codec: str = "lz4") -> bytes:
    """Compressed as a whole. Arrow's own way, a buffer at a time, has a fixed cost that outweighs a short table."""
    sink = pa.BufferOutputStream()
    with pa.CompressedOutputStream(sink, codec) as packed, pa.ipc.new_stream(packed, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def compressed(content: bytes) -> bytes:
    return bytes(pa.compress(content, "zstd"))


def decompressed(content: bytes) -> bytes:
    return bytes(_opened(content).read())


def _opened(content: bytes) -> pa.NativeFile:
    return pa.CompressedInputStream(pa.BufferReader(content), "zstd" if content.startswith(_ZSTD_MAGIC) else "lz4")


class CachedTables(Mapping[str, pd.DataFrame]):
    """The tables that a series of entries adds up to, each loaded when it is first asked for."""

    def __init__(self, cache: Cache, keys: Iterable[str], start: Mapping[str, pd.DataFrame], prefix: str = "") -> None:
        self._cache = cache
        self._sources: dict[str, list[str]] = {}
        for key in keys:
            for name in filter(lambda name: name.startswith(prefix), cache.names(key)):
                self._sources[name] = [*self._sources.get(name, []), key] if name in APPENDED else [key]
        self._loaded = {name: frame for name, frame in start.items() if name not in self._sources}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._loaded:
            tables = [self._cache.table(key, name) for key in self._sources[name]]
            frames = [table.to_pandas(use_threads=False) for table in tables if table is not None]
            self._loaded[name] = appended(name, frames) if len(frames) > 1 else frames[0]
        return self._loaded[name]

    def add(self, key: str, tables: Mapping[str, pa.Table]) -> None:
        """Take in an entry that was just written, without reading it back."""
        for name, table in tables.items():
            earlier = self._sources.get(name, []) if name in APPENDED else []
            frame = table.to_pandas(use_threads=False)
            self._loaded[name] = appended(name, [self[name], frame]) if earlier else frame
            self._sources[name] = [*earlier, key]

    def __contains__(self, name: object) -> bool:
        return name in self._sources or name in self._loaded

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._sources | self._loaded))

    def __len__(self) -> int:
        return len(self._sources | self._loaded)
