"""Files on their way in: written straight into the workbench's folder, up to a limit."""

import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from kype.errors import InputError
from kype.tables.files import MEGABYTE

MOST_BYTES = 500 * MEGABYTE
MOST_FILES = 500
REPEAT = "HOW-TO-REPEAT.txt"

_NOT_IN_A_NAME = re.compile(r'(?i)[\x00-\x1f/\\:*?"<>|]|^\.|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)')


class TooLargeError(InputError):
    """An upload past the limit."""


def require_name(name: str) -> str:
    """A name that is one plain file on every system."""
    if not 0 < len(name.encode(errors="replace")) <= 200 or _NOT_IN_A_NAME.search(name):
        raise InputError(
            f"'{name[:200]}' cannot be a file's name here. Rename it with letters, digits and spaces."
        )
    return name


class Uploads:
    """Batches of files, each in a folder of its own until a page takes it."""

    def __init__(self, parent: Path, most_bytes: int = MOST_BYTES) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix=".incoming-", dir=parent))
        self.most_bytes = most_bytes

    @property
    def refusal(self) -> str:
        return (
            f"An upload may hold up to {self.most_bytes / MEGABYTE:g} MB. Keep only the part that is needed."
        )

    def close(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _batch(self, batch: str) -> Path:
        if not re.fullmatch(r"[0-9a-f-]{8,40}", batch):
            raise InputError("This upload has no valid name. Reload the page and try again.")
        return self.folder / batch

    async def receive(self, batch: str, name: str, declared: int, chunks: AsyncIterator[bytes]) -> None:
        """Store one file of a batch. A fault discards the whole batch."""
        folder = self._batch(batch)
        try:
            path = folder / require_name(name)
            folder.mkdir(exist_ok=True)
            sizes = [each.stat().st_size for each in folder.iterdir()]
            room = self.most_bytes - sum(sizes)
            if len(sizes) >= MOST_FILES:
                raise TooLargeError(f"An upload may hold up to {MOST_FILES} files.")
            if declared > room:
                raise TooLargeError(self.refusal)
            with path.open("xb") as file:
                async for chunk in chunks:
                    if (room := room - len(chunk)) < 0:
                        raise TooLargeError(self.refusal)
                    file.write(chunk)
        except BaseException as error:
            shutil.rmtree(folder, ignore_errors=True)
            if isinstance(error, OSError):
                raise InputError(f"{name} cannot be stored ({error.strerror}).") from None
            raise

    @contextmanager
    def taking(self, batch: str) -> Iterator[Path]:
        """The folder of a batch, with any zip files unpacked. It is removed afterward."""
        folder = self._batch(batch)
        try:
            if not folder.is_dir():
                raise InputError("No file arrived. Try again.")
            for path in [each for each in folder.iterdir() if each.suffix.lower() == ".zip"]:
                self._unpack(path)
                path.unlink()
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def _unpack(self, path: Path) -> None:
        try:
            with zipfile.ZipFile(path) as archive:
                members = _members(archive)
                held = sum(each.stat().st_size for each in path.parent.rglob("*") if each != path)
                if len(members) > MOST_FILES:
                    raise InputError(f"{path.name} holds more than the limit of {MOST_FILES} files.")
                if held + sum(member.file_size for member in members.values()) > self.most_bytes:
                    raise InputError(f"{path.name} is too large once unpacked. {self.refusal}")
                for parts, member in members.items():
                    target = path.parent.joinpath(*parts)
                    target.parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(member) as source, target.open("xb") as file:
                        shutil.copyfileobj(source, file)
        except FileExistsError as error:
            raise InputError(f"{Path(error.filename).name} is in this upload twice. Keep one.") from None
        except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError):
            raise InputError(
                f"{path.name} is damaged or has a password. Unpack it, and open its files."
            ) from None


def _members(archive: zipfile.ZipFile) -> dict[tuple[str, ...], zipfile.ZipInfo]:
    """The files of an archive by their paths, less the one folder that holds them all."""
    found = {}
    for member in archive.infolist():
        parts = PurePosixPath(member.filename.replace("\\", "/")).parts
        if parts and (parts[0] == "/" or ".." in parts):
            raise InputError(f"The zip file names '{member.filename}', which is outside it. Pack it again.")
        hidden = any(part.startswith(".") or part == "__MACOSX" for part in parts)
        if parts and not (member.is_dir() or hidden or parts[-1] == REPEAT):
            found[tuple(map(require_name, parts))] = member
    if not found:
        raise InputError("The zip file holds no files.")
    if len({parts[0] for parts in found}) == 1 and all(len(parts) > 1 for parts in found):
        return {parts[1:]: member for parts, member in found.items()}
    return found
