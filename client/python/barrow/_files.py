"""Reads files that may be compressed, and writes files that appear whole or not at all."""

import bz2
import gzip
import lzma
import os
import secrets
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import BufferedReader
from pathlib import Path, PurePosixPath
from typing import IO, Any, BinaryIO

from barrow._errors import InvalidArgumentError

_DECOMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
# The standard library of Python 3.10 reads none of these.
_UNSUPPORTED = {b"\x28\xb5\x2f\xfd": "zstd", b"\x50\x2a\x4d\x18": "zstd", b"\x04\x22\x4d\x18": "lz4"}
_TAR_MAGIC = slice(257, 262)
_DAMAGE = (EOFError, gzip.BadGzipFile, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile, zlib.error)
# Also how far ahead a reader can peek at the start of a file.
_BUFFER_BYTES = 1 << 20


def _buffered(file: Any) -> BufferedReader:
    return BufferedReader(file, _BUFFER_BYTES)


def _only_file(path: Path, names: list[str]) -> str:
    def is_hidden(name: str) -> bool:
        return any(part.startswith(".") or part == "__MACOSX" for part in PurePosixPath(name).parts)

    visible = [name for name in names if not is_hidden(name)]
    if len(visible) != 1:
        raise InvalidArgumentError(f"{path}: the archive holds {len(visible)} files; unpack the one to read")
    return visible[0]


def _unpacked(path: Path, stack: ExitStack) -> IO[bytes]:
    file: Any = stack.enter_context(path.open("rb"))
    start = file.peek()
    for magic, name in _UNSUPPORTED.items():
        if start.startswith(magic):
            raise InvalidArgumentError(f"{path}: it is compressed with {name}; decompress it first")
    for magic, decompressor in _DECOMPRESSORS.items():
        if start.startswith(magic):
            file = stack.enter_context(_buffered(decompressor(file)))
    start = file.peek()
    if start.startswith(b"PK\3\4"):
        archive = stack.enter_context(zipfile.ZipFile(file))
        names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
        file = archive.open(_only_file(path, names))
    elif start[_TAR_MAGIC] == b"ustar" and b"\0" in start[: _TAR_MAGIC.start]:
        tar = stack.enter_context(tarfile.TarFile(fileobj=file))
        file = tar.extractfile(_only_file(path, [entry.name for entry in tar if entry.isfile()]))
    return file  # type: ignore[no-any-return]


@contextmanager
def reading(path: Path) -> Iterator[BufferedReader]:
    """Opens a file that is plain, compressed, or alone in an archive."""
    try:
        with ExitStack() as stack:
            yield stack.enter_context(_buffered(_unpacked(path, stack)))
    except _DAMAGE as error:
        raise InvalidArgumentError(f"{path}: it is damaged or cut short: {error}") from None


def _open_unnamed(folder: Path) -> int | None:
    """Returns a file that vanishes if the process is killed, where the system has such files."""
    if not hasattr(os, "O_TMPFILE") or not os.path.isdir("/proc/self/fd"):
        return None
    try:
        return os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o600)
    except OSError:
        return None


def _give_name(descriptor: int, path: Path) -> None:
    descriptors = os.open("/proc/self/fd", os.O_RDONLY)
    try:
        # With a folder's descriptor, Python calls linkat, which follows the link to the file.
        os.link(str(descriptor), path, src_dir_fd=descriptors, follow_symlinks=True)
    finally:
        os.close(descriptors)


def _sync_folder(folder: Path) -> None:
    if os.name != "posix":
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """Yields a file that only its owner can read, which replaces `path` once it is whole and on disk."""
    partial = path.with_name(f".barrow-{secrets.token_hex(8)}")
    unnamed = _open_unnamed(path.parent)
    try:
        if unnamed is None:
            partial.touch(0o600, exist_ok=False)
        with open(partial if unnamed is None else unnamed, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            if unnamed is not None:
                _give_name(unnamed, partial)
        partial.replace(path)
        _sync_folder(path.parent)
    finally:
        partial.unlink(missing_ok=True)
