"""Opening a file: its size, its compression, and what it holds, whatever its name says."""

from __future__ import annotations

import gzip
import io
import os
import re
import zipfile
import zlib
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Callable, Iterator, Union

from ..stats.core import InputError

FilePath = Union[str, "os.PathLike[str]"]

MAX_BYTES = 10**9
CHUNK = 2**20
_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError)
_MARKS = {
    b"\x1f\x8b": "gzip",
    b"PK\x03\x04": "zip",
    b"\x89HDF\r\n\x1a\n": "hdf5",
    b"\xd0\xcf\x11\xe0": "xls",
}
_REFUSED = {
    b"BZh91AY": "is compressed with bzip2. Unpack it first",
    b"\xfd7zXZ": "is compressed with xz. Unpack it first",
    b"\x28\xb5\x2f\xfd": "is compressed with zstd. Unpack it first",
    b"%PDF": "is a PDF. Give the table as TSV, CSV or .xlsx",
    b"X\n\x00\x00": "is an R object. Write it from R with write.csv",
    b"RDX": "is an R workspace. Write the table from R with write.csv",
}
# For each role, the semantic types that can fill it and the file that they keep.
_ARTIFACTS = {
    "table": ("FeatureTable[", "feature-table.biom"),
    "taxonomy": ("FeatureData[Taxonomy]", "taxonomy.tsv"),
    "metadata": ("ImmutableMetadata", "metadata.tsv"),
}


@dataclass(frozen=True)
class Source:
    """The unpacked content of a file, which can be read from its start any number of times."""

    kind: str  # text, json, hdf5, xlsx or xls
    open: Callable[[], IO[bytes]]

    def content(self) -> bytes:
        with self.open() as file:
            return file.read()


@contextmanager
def opened(path: FilePath, role: str) -> Iterator[Source]:
    """Unpack a file. Damage that shows while it is being read becomes an `InputError`."""
    if not isinstance(path, (str, os.PathLike)):
        raise InputError(f"It is of type {type(path).__name__}. Give the path of a file.")
    try:
        yield _unpacked(_opener(Path(path).expanduser()), role)
    except PermissionError:
        raise InputError(
            "It can't be opened. Check its permissions, and close it in other programs."
        ) from None
    except _DAMAGE as error:
        raise InputError(
            f"It seems damaged or cut short ({error}). Copy or export it again."
        ) from None


def require_size(size: int, limit: int | None = None) -> None:
    limit = limit or MAX_BYTES
    if size > limit:
        raise InputError(
            f"It holds more than the limit of {limit / 1e6:,.0f} MB, unpacked. Remove what the "
            "analysis doesn't need, or give a large table as BIOM (HDF5), which stores no zeros."
        )


def _opener(path: Path) -> Callable[[], IO[bytes]]:
    if path.is_dir():
        raise InputError("It is a folder. Give the file inside it.")
    if not path.exists():
        raise InputError("There is no such file. Check the path.")
    if path.is_file():
        require_size(path.stat().st_size)
        return lambda: path.open("rb")
    with path.open("rb") as pipe:  # It can be read only once.
        content = b"".join(_chunks(pipe))
    return lambda: io.BytesIO(content)


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    size = 0
    while chunk := file.read(CHUNK):
        size += len(chunk)
        require_size(size)
        yield chunk


def _unpacked(opener: Callable[[], IO[bytes]], role: str, layers: int = 0) -> Source:
    with opener() as file:
        start = file.read(4096)
    if not start:
        raise InputError("It is empty. Export it again.")
    for mark, problem in _REFUSED.items():
        if start.startswith(mark):
            raise InputError(f"It {problem}.")
    if start[257:263] == b"ustar\0" or start[257:265] == b"ustar  \0" or layers > 3:
        raise InputError("It is an archive. Unpack it, and give the file inside.")
    kind = next((kind for mark, kind in _MARKS.items() if start.startswith(mark)), "text")
    if kind == "gzip":
        return _unpacked(_gunzipped(opener), role, layers + 1)
    if kind == "zip":
        member = _member(opener, role)
        return Source("xlsx", opener) if member is None else _unpacked(member, role, layers + 1)
    is_json = re.match(rb'(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*\{\s*"', start.replace(b"\0", b""))
    return Source("json" if is_json else kind, opener)


class _Gunzipped(gzip.GzipFile):
    """Closes the file beneath it too, which GzipFile leaves open."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        super().__init__(fileobj=file, mode="rb")

    def close(self) -> None:
        super().close()
        self._file.close()


def _gunzipped(opener: Callable[[], IO[bytes]]) -> Callable[[], IO[bytes]]:
    def unpack() -> IO[bytes]:
        return io.BufferedReader(_Gunzipped(opener()), CHUNK)

    # The size that gzip records wraps at 4 GB and covers only its last part, so count instead.
    with unpack() as file:
        for _ in _chunks(file):
            pass
    return unpack


def _member(opener: Callable[[], IO[bytes]], role: str) -> Callable[[], IO[bytes]] | None:
    """The file that an artifact or a zip archive holds, or None for a workbook."""
    with opener() as file, zipfile.ZipFile(file) as archive:
        sizes = {
            entry.filename: entry.file_size
            for entry in archive.infolist()
            if not entry.filename.endswith("/") and not entry.filename.startswith("__MACOSX")
        }
        if any(entry.flag_bits & 1 for entry in archive.infolist()):
            raise InputError("It is protected by a password. Unpack it first.")
        if "xl/workbook.xml" in sizes:
            require_size(sum(sizes.values()))
            return None
        manifest = next((n for n in sizes if re.fullmatch(r"[^/]+/metadata\.yaml", n)), None)
        if manifest:
            with archive.open(manifest) as text:
                stated = re.search(r"(?m)^type: *(.*)", text.read(CHUNK).decode(errors="replace"))
            found, (wanted, name) = stated[1].strip() if stated else "unknown", _ARTIFACTS[role]
            name = f"{manifest.partition('/')[0]}/data/{name}"
            if not found.startswith(wanted) or name not in sizes:
                raise InputError(
                    f"It is a QIIME 2 file of type {found}, which holds no {role}. Check the "
                    f"order of the files, or give one of type {wanted.rstrip('[')}."
                )
        elif len(sizes) == 1:
            (name,) = sizes
        else:
            raise InputError(
                "It is an archive of several files, or a kind of spreadsheet that can't be read. "
                "Unpack it, or save it as .xlsx or CSV."
            )
        require_size(sizes[name])
        content = archive.read(name)
    return lambda: io.BytesIO(content)
