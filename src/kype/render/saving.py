"""Writing a Document to disk: whole or not at all, and never over an input."""

import hashlib
import json
import os
import shutil
import uuid
import zipfile
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from kype.document import Document
from kype.errors import InputError
from kype.provenance import Input
from kype.render.data import distinct_names, to_csv, to_json
from kype.render.html import to_html
from kype.render.vega import start_bundling

_ONE_FILE = (".html", ".htm", ".docx", ".xlsx", ".json")
_NOT_WRITTEN = (".csv", ".pdf", ".doc", ".xls", ".txt", ".toml", ".png")
_REPORT, _RESULT, _MANIFEST = "report.html", "result.json", ".kype-files"


def to_bytes(document: Document, suffix: str) -> bytes:
    """The Document as the one file that ends in `.html`, `.docx`, `.xlsx` or `.json`."""
    if suffix == ".docx":
        from kype.render.word import to_word

        return to_word(document)
    if suffix == ".xlsx":
        from kype.render.excel import to_excel

        return to_excel(document)
    return (to_json(document) if suffix == ".json" else to_html(document)).encode(errors="replace")


def folder_files(document: Document) -> dict[str, bytes]:
    """What an output folder gets, by name."""
    files = {_REPORT: to_bytes(document, ".html"), _RESULT: to_bytes(document, ".json")}
    files |= {f"{name}.csv": to_csv(table.frame) for name, table in distinct_names(document.tables).items()}
    return files | {name: text.encode() for name, text in document.files.items()}


def check_target(path: Path) -> None:
    """Refuse a place that cannot be written, so that a long job need not run first."""
    suffix = path.suffix.lower()
    if suffix in _NOT_WRITTEN and not os.path.isdir(path):  # noqa: PTH112
        raise InputError(
            f"kype does not write one {suffix} file. Name a folder, which gets the report and each table as CSV, "
            "or a file ending in .html, .docx, .xlsx or .json."
        )
    for folder in path.parents if suffix in _ONE_FILE else [path, *path.parents]:
        if os.path.isfile(folder):  # noqa: PTH113 (pathlib raises on a name that is too long)
            raise InputError(f"{folder} is a file, so it cannot be an output folder. Choose another name.")


def prepare(path: Path) -> None:
    """Before an analysis, check where its output will go and start on what that will need."""
    check_target(path)
    if path.suffix.lower() not in (".docx", ".xlsx", ".json"):
        start_bundling()


def save(document: Document, target: str | os.PathLike[str]) -> Path:
    """Write a folder of everything, or one file if the name ends as one. Returns the file to open."""
    path = Path(target)
    check_target(path)
    single = path.suffix.lower() in _ONE_FILE
    folder = path.parent if single else path
    files = {path.name: to_bytes(document, path.suffix.lower())} if single else folder_files(document)
    try:
        _protect(document, folder, [name for name in files if (folder / name).is_file()], single=single)
        leftovers = [] if single else _leftovers(document, folder, files)
    except OSError as error:
        raise _unwritable(error, path) from None
    if not single:
        sums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
        files[_MANIFEST] = json.dumps(sums, indent=1).encode()
    write_files(folder, files, remove=leftovers)
    return path if single else path / _REPORT


def _is_input(document: Document, path: Path) -> bool:
    found = Input.of(path)
    return any(
        (each.name.casefold(), each.sha256) == (found.name.casefold(), found.sha256)
        for each in document.provenance.inputs
    )


def _protect(document: Document, folder: Path, replaced: list[str], *, single: bool) -> None:
    before = _written_before(folder)
    for name in replaced:
        if _is_input(document, folder / name):
            raise InputError(f"{folder / name} is an input, and would be overwritten. Write somewhere else.")
        if single:
            if _is_another_programs(folder / name):
                raise InputError(
                    f"{folder / name} would be overwritten, and kype did not write it. Choose another name."
                )
        elif name not in (_REPORT, _RESULT) and before.get(name) != Input.of(folder / name).sha256:
            why = "has been edited since kype wrote it" if name in before else "is not from an earlier run"
            raise InputError(
                f"{folder / name} would be overwritten, and {why}. Move it, or choose another folder."
            )


def _is_another_programs(path: Path) -> bool:
    """Whether it is a Word or Excel file whose properties lack the comment that kype leaves there."""
    try:
        with zipfile.ZipFile(path) as archive:
            return b"description>kype " not in archive.read("docProps/core.xml")
    except zipfile.BadZipFile:
        return False
    except KeyError:
        return True


def _written_before(folder: Path) -> dict[str, str]:
    with suppress(OSError, ValueError):
        if isinstance(sums := json.loads((folder / _MANIFEST).read_bytes()), dict):
            return sums
    return {}


def _leftovers(document: Document, folder: Path, files: Collection[str]) -> list[str]:
    """An earlier run's files that would pass for this one's. Those that were edited or are inputs stay."""
    before = _written_before(folder)
    return [
        path.name
        for path in (folder.iterdir() if before else ())
        if path.name in before and path.name not in files and path.is_file()
        if Input.of(path).sha256 == before[path.name] and not _is_input(document, path)
    ]


def write_files(folder: Path, files: Mapping[str, bytes], remove: Collection[str] = ()) -> None:
    """Put all of these files in a folder and take those others out, or leave it as it was."""
    missing = [each for each in (folder, *folder.parents) if not os.path.exists(each)]  # noqa: PTH110
    stage, placed, target = None, [], folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not mkdtemp, whose owner-only rights would follow the files onto a shared Windows drive.
        stage = folder / f".kype-{uuid.uuid4().hex[:8]}"
        stage.mkdir()
        for number, content in enumerate(files.values()):
            (stage / f"new{number}").write_bytes(content)
        for number, name in enumerate([*files, *remove]):
            target = folder / name
            if target.is_dir():
                raise InputError(f"{target} is a folder. Choose another name.")
            target.parent.mkdir(parents=True, exist_ok=True)
            placed.append((target, stage / f"old{number}", target.exists()))
            if target.exists():
                target.replace(stage / f"old{number}")
            if name in files:
                (stage / f"new{number}").replace(target)
    except BaseException as error:
        for path, old, existed in placed:
            if old.exists():
                old.replace(path)
            elif not existed:
                path.unlink(missing_ok=True)
        _clear(stage, missing)
        if isinstance(error, OSError):
            raise _unwritable(error, target) from None
        raise
    _clear(stage, [])


def _clear(stage: Path | None, folders: list[Path]) -> None:
    if stage:
        shutil.rmtree(stage, ignore_errors=True)
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def _unwritable(error: OSError, path: Path) -> InputError:
    if isinstance(error, PermissionError):
        return InputError(
            f"{path} is locked or read-only, so nothing was written. "
            "If it is open in Excel or Word, close it and try again."
        )
    return InputError(f"{path} cannot be written ({error.strerror}), so nothing was. Choose another place.")
