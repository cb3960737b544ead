"""From a path to bytes, and from bytes to text."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from kype.errors import InputError, suggest

MEGABYTE = 1_000_000
MOST_BYTES = 50 * MEGABYTE

_folder: ContextVar[Path | None] = ContextVar("folder", default=None)

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_KINDS = {
    b"\0\1\0\0Standard ": "an Access database",
    b"SQLite format 3": "a database",
    b"%PDF-": "a PDF file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_RESAVE = "Save it again as UTF-8 (in Excel: CSV UTF-8)."


@contextmanager
def confined(folder: Path) -> Iterator[None]:
    """Within this block, refuse to read any file outside `folder`, whatever a study names."""
    token = _folder.set(folder.resolve())
    try:
        yield
    finally:
        _folder.reset(token)


def require_allowed(path: Path) -> None:
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a file's name.")
    folder = _folder.get()
    if folder is None:
        return
    # Resolving a path on another drive or host would already touch it, so the anchor is checked first.
    if path.absolute().anchor != folder.anchor or not path.resolve().is_relative_to(folder):
        raise InputError(f"{path.name} is outside the study's folder. Put it beside the study.")


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    """The bytes of a file that is no larger than `most`."""
    require_allowed(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        with path.open("rb") as file:
            content = file.read(most + 1)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} was not found.{_nearest(path) or ' Check its name and folder.'}") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). If another program has it open, close it there."
        ) from None
    if len(content) > most:
        raise InputError(too_large(path.name, most))
    return content


def too_large(name: str, most: int) -> str:
    return f"{name} holds more than the limit of {most / MEGABYTE:g} MB. Keep only the part that is needed."


def _nearest(path: Path) -> str:
    with suppress(OSError):
        return suggest(path.name, (other.name for other in path.parent.iterdir()))
    return ""


def unpack(content: bytes, name: str) -> bytes:
    """Undo gzip, if that is what the bytes are."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MOST_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{name} is a damaged or cut-off gzip file. Copy or download it again.") from None
    if len(content) > MOST_BYTES:
        raise InputError(too_large(name, MOST_BYTES))
    return content


def decode(content: bytes, name: str) -> str:
    """Text with plain line ends: by its byte-order mark, else as UTF-8, else as Windows' cp1252."""
    for start, kind in _OTHER_KINDS.items():
        if content.startswith(start):
            raise InputError(
                f"{name} is {kind}, where a table or a text file is needed. Choose another file."
            )
    text = _characters(content, name).lstrip("\ufeff").rstrip("\x1a")
    if re.search("[\x01-\x08\x0e-\x19]", text[:2000]):
        raise InputError(f"{name} is not a text file or a workbook. Save it as CSV or .xlsx.")
    text = text.replace("\0", "").replace("\r\n", "\n").replace("\r", "\n")
    # A fence comes along when text is copied from a web page. Its line stays, so that rows keep their numbers.
    return re.sub(r"(?m)^```\w* *$", "", text)


def _characters(content: bytes, name: str) -> str:
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    head = content[:200]
    if marked is None and head.count(0) > len(head) / 3:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(f"{name} is damaged, or is not a text file. {_RESAVE}") from None
        line = content.count(b"\n", 0, error.start) + 1
    # Western text has few accents in a row. A run of them, or UTF-8 elsewhere, means another encoding.
    mixed = re.search(rb"[\xc2\xc3][\xa0-\xbf]|\xe2\x80[\x80-\xbf]|^\xef\xbb\xbf", content)
    if not mixed and not re.search(rb"[\x80-\xff]{4}", content):
        with suppress(UnicodeDecodeError):
            return content.decode("cp1252")
    raise InputError(f"{name}, line {line}: the text encoding is not UTF-8, UTF-16 or cp1252. {_RESAVE}")
