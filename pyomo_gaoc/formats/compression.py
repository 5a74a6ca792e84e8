"""Compressed files, known by their first bytes when read, and by their suffix when written."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ..modeling.errors import ModelError


@dataclass(frozen=True)
class Codec:
    name: str
    signature: bytes
    compress: Callable[[bytes], bytes]
    open: Callable[[Any], Any]


CODECS = {
    # Without a time stamp, the same model gives the same bytes.
    ".gz": Codec("gzip", b"\x1f\x8b", partial(gzip.compress, mtime=0), gzip.open),
    ".bz2": Codec("bzip2", b"BZh", bz2.compress, bz2.open),
    ".xz": Codec("xz", b"\xfd7zXZ\x00", lzma.compress, lzma.open),
}
ARCHIVES = {
    b"PK\x03\x04": "a zip archive",
    b"7z\xbc\xaf": "a 7z archive",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
}


@contextmanager
def unpacking(path: Path) -> Iterator[Any]:
    """Open the file as a stream of bytes, which are unpacked only as they are read."""
    with path.open("rb") as stream:
        head = stream.peek()
        for signature, kind in ARCHIVES.items():
            if head.startswith(signature):
                raise ModelError(f"{path} is {kind}. Unpack it, and give the file inside.")
        codec = next((each for each in CODECS.values() if head.startswith(each.signature)), None)
        if codec is None:
            yield stream
            return
        try:
            with codec.open(stream) as unpacked:
                yield unpacked
        except (OSError, EOFError, zlib.error, lzma.LZMAError):
            raise ModelError(f"{path}: the {codec.name} data is damaged.") from None


def write_bytes(path: Path, data: bytes) -> None:
    codec = CODECS.get(path.suffix.lower())
    path.write_bytes(codec.compress(data) if codec else data)


def uncompressed(path: Path) -> Path:
    """Return the path without a suffix of compression."""
    return path.with_suffix("") if path.suffix.lower() in CODECS else path
