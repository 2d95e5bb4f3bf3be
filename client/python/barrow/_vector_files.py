"""Reads word vectors in the formats of GloVe, fastText and word2vec.

A text file has a word and its numbers on each line, perhaps under the header "ROWS DIMENSION". A binary
file has that header, and then for each word its bytes, a space, and little-endian float32 numbers. Some
writers end each binary entry with a line break.
"""

import codecs
import itertools
import re
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barrow._errors import InvalidArgumentError, warn
from barrow._files import reading

Row = tuple[bytes, NDArray[np.float32]]

_LONGEST_LINE = 32 << 20
_LONGEST_WORD = 1 << 16
_MOST_DIMENSIONS = 1_000_000
# No trained vector comes near this, and text or shifted bytes read as floats often pass it.
_WILD_COORDINATE = 1e6
_CONTROL = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")
_WORD_AND_SPACE = re.compile(rb"[^\x00-\x20\x7f]+ ")
_IMPOSTORS = {
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page (HTML); download the file itself",
    rb"version https://git-lfs": "a Git LFS pointer; run git lfs pull",
    rb"\xba\x16\x4f\x2f": "a fastText .bin model; use its .vec file",
    rb"\x80[\x02-\x05]": "a pickled gensim model; load it with gensim, and pass the KeyedVectors",
    rb"\x93NUMPY": "a NumPy array, which has no words",
    rb"\xff\xfe|\xfe\xff": "UTF-16 text; save it as UTF-8",
}


def _is_text(data: bytes) -> bool:
    """The last character may be cut short."""
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return False
    return not _CONTROL.search(data)


def _is_number(field: bytes) -> bool:
    try:
        float(field)
    except ValueError:
        return False
    return True


def _count_coordinates(line: bytes) -> int:
    """The first field is the word, whatever it looks like."""
    return len(list(itertools.takewhile(_is_number, reversed(line.split()[1:]))))


def _parse_line(line: bytes, dimension: int) -> Row:
    fields = line.rsplit(None, dimension)
    if len(fields) == dimension and line[:1].isspace():
        fields.insert(0, b"")  # The word is itself white space.
    if len(fields) <= dimension:
        raise ValueError(f"the row has {len(fields) - 1} numbers, but the dimension is {dimension}")
    word = fields[0].strip()
    further = word.split()[1:]
    if further and all(map(_is_number, further)):
        raise ValueError(
            f"the row has {dimension + len(further)} numbers, but the dimension is {dimension}; "
            f"{word.decode(errors='replace')[:64]!r} may be a token with a space"
        )
    with np.errstate(over="ignore"):
        return word, np.array([float(field) for field in fields[1:]], dtype=np.float32)


def _read_word(file: BufferedReader) -> bytes | None:
    """Reads up to the next space. Returns None at the end of the file."""
    word = b""
    while len(word) <= _LONGEST_WORD:
        byte = file.read(1)
        if byte == b" ":
            return word
        if not byte:
            break
        word += byte
    return word if word.strip() else None


def _check_no_space(word: bytes, data: bytes, following: bytes | None) -> None:
    """Refuses an entry whose token has a space.

    The rest of such a token is read as the start of the vector, and as many bytes of the true vector
    are left over, in front of the next word.
    """
    rest = _WORD_AND_SPACE.match(data + (following or b"") + b" ")
    if rest is None or not _is_text(rest[0]):
        return
    next_word = (following or b"").lstrip(b"\n")
    next_is_word = _is_text(next_word) and b"\n" not in next_word
    with np.errstate(invalid="ignore"):
        is_tame = np.all(np.abs(np.frombuffer(data, "<f4")) < _WILD_COORDINATE)
    ends_within_vector = len(rest[0]) <= len(data)
    if not next_is_word or (ends_within_vector and not is_tame):
        token = (word + b" " + rest[0]).decode(errors="replace").strip()
        raise ValueError(f"the token seems to be {token[:64]!r}, but the format allows no space in a token")


class _Reader:
    """Goes through one file. Raises ValueError for a fault, which is at `place`."""

    def __init__(self, file: BufferedReader) -> None:
        self._file = file
        self.place = "line 1"
        self.promised_rows: int | None = None

    def rows(self) -> Iterator[Row]:
        for pattern, what in _IMPOSTORS.items():
            if re.match(pattern, self._file.peek()):
                raise ValueError(f"this is not a file of word vectors; it seems to be {what}")
        lines = self._lines()
        first = next(lines, b"").removeprefix(codecs.BOM_UTF8)
        header = re.fullmatch(rb"\s*(\d+)\s+([1-9]\d*)\s*", first)
        dimension = int(header[2]) if header else _count_coordinates(first)
        if not 0 < dimension <= _MOST_DIMENSIONS:
            raise ValueError(f"this is not a file of word vectors; it starts with {first[:64]!r}")
        if header is None:
            return (_parse_line(line, dimension) for line in itertools.chain([first], lines))
        self.promised_rows = int(header[1])
        if self._is_binary(dimension):
            return self._binary_rows(dimension)
        return (_parse_line(line, dimension) for line in lines)

    def _lines(self) -> Iterator[bytes]:
        for number, line in enumerate(iter(lambda: self._file.readline(_LONGEST_LINE), b""), 1):
            self.place = f"line {number}"
            if len(line) == _LONGEST_LINE:
                raise ValueError(f"it is over {_LONGEST_LINE} bytes long")
            if line.strip():
                yield line

    def _is_binary(self, dimension: int) -> bool:
        start = self._file.peek().lstrip()
        if _count_coordinates(start.partition(b"\n")[0]) == dimension:
            return False
        return not _is_text(start.partition(b" ")[2][: 4 * dimension])

    def _binary_rows(self, dimension: int) -> Iterator[Row]:
        word = _read_word(self._file)
        number = 0
        while word is not None:
            number += 1
            self.place = f"entry {number}"
            word = word.lstrip(b"\n")
            data = self._file.read(4 * dimension)
            if len(data) < 4 * dimension or len(word) > _LONGEST_WORD:
                raise ValueError("it is damaged or cut short")
            following = _read_word(self._file)
            _check_no_space(word, data, following)
            yield word, np.frombuffer(data, "<f4")
            word = following


def read_vectors(path: Path) -> Iterator[tuple[str, Any]]:
    rows = 0
    skipped = 0
    with reading(path) as file:
        reader = _Reader(file)
        try:
            for word, vector in reader.rows():
                rows += 1
                if not np.isfinite(vector).all():
                    raise ValueError("the vector has a NaN or an infinity")
                text = word.decode(errors="replace")
                if text and text.encode() == word:
                    yield text, vector
                else:
                    skipped += 1
        except ValueError as error:
            raise InvalidArgumentError(f"{path}: {reader.place}: {str(error)[:300]}") from None
    if skipped:
        warn(f"{path}: skipped {skipped} words that are blank or not valid UTF-8")
    if reader.promised_rows not in (None, rows):
        warn(f"{path}: the header counts {reader.promised_rows} rows, but the file has {rows}")
