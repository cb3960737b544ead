"""The workbench's folder: the user's own files, which are only read, and the working copies made of them."""

import filecmp
import itertools
import json
import os
import re
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from kype import render, tables
from kype.app.page import Page
from kype.app.study import Edit, Option, Parcel, Study
from kype.document import show
from kype.errors import InputError
from kype.examples import Example, find_example
from kype.tables.grid import split_sheet

COPIES = "kype-workbench"
STATE = "workbench.json"
MOST_LISTED = 100
_MOST_SEARCHED = 3_000


class State(BaseModel):
    """A study apart from its files, as it is kept beside a working copy and inside a downloaded study."""

    format: int = 1
    page: str
    title: str
    input: str
    origin: str = ""
    options: dict[str, Option] = {}
    changes: tuple[str, ...] = ()
    used: float = 0

    @classmethod
    def of(cls, study: Study, page: Page[Any]) -> "State":
        kept = {name: getattr(study, name) for name in ("title", "input", "origin", "options", "changes")}
        return cls(page=page.id, **kept)

    @classmethod
    def read(cls, path: Path) -> "State":
        try:
            state = cls.model_validate_json(tables.read_bytes(path))
        except ValidationError:
            raise InputError(f"{path.name} is damaged. Open the study's files without it.") from None
        if state.format > 1:
            raise InputError(f"{path.name} is in format {state.format}, which needs a newer kype.")
        return state

    def study(self, folder: Path, page: Page[Any]) -> Study:
        if self.page != page.id:
            raise InputError(f"This study was saved from the '{self.page}' page. Open it there.")
        for name, value in self.options.items():
            if type(value) is not page.options.get(name):
                raise InputError(
                    f"{STATE} sets {name} to {value!r}, which this page does not take. Remove it."
                )
        with tables.confined(folder):
            tables.require_allowed(folder / self.input)
        return Study(folder=folder, **self.model_dump(exclude={"format", "page", "used"}))


class Workspace:
    """Working copies live in `kype-workbench`, a folder each. None is ever deleted or put over another."""

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(
                f"{folder} is not a folder. Name the folder that holds your files, or make it first."
            )
        self.folder = folder.resolve()
        self.copies = self.folder / COPIES
        with tables.confined(self.folder):
            tables.require_allowed(self.copies)
        try:
            self.copies.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(
                f"kype cannot write in {folder} ({error.strerror}). Name another folder."
            ) from None

    def earlier(self, page: Page[Any]) -> list[Study]:
        """This page's working copies, the last used first."""
        found = []
        for path in self.copies.glob(f"{page.id}-*.json"):
            with suppress(InputError), tables.confined(self.copies):
                tables.require_allowed(path.with_suffix(""))
                state = State.read(path)
                if path.with_suffix("").is_dir():
                    found.append((state.used, state.study(path.with_suffix(""), page)))
        return [study for _, study in sorted(found, key=lambda pair: -pair[0])]

    def save(self, study: Study, page: Page[Any]) -> None:
        state = State.of(study, page).model_dump() | {"used": time.time()}
        render.write_files(self.copies, {f"{study.folder.name}.json": json.dumps(state, indent=2).encode()})

    def own_files(self, page: Page[Any]) -> list[str]:
        """The files that this page can open, in the folder and up to two levels below it."""
        with tables.confined(self.folder):
            paths = itertools.islice(self._walk(self.folder, depth=2), _MOST_SEARCHED)
            found = itertools.islice(filter(page.opens, paths), MOST_LISTED)
            return [path.relative_to(self.folder).as_posix() for path in found]

    def _walk(self, folder: Path, depth: int) -> Iterator[Path]:
        with suppress(OSError):
            paths = sorted(
                p for p in folder.iterdir() if not (p.name.startswith((".", "~$")) or p.is_symlink())
            )
            yield from filter(Path.is_file, paths)
            for path in paths if depth else ():
                if path.is_dir() and path.name != COPIES:
                    yield from self._walk(path, depth - 1)

    def open_example(self, page: Page[Any], name: str) -> Study:
        example = find_example(name)
        title = f"Example: {example_title(example)}"
        return self._copy(page, example.files(), title, example.input, f"example:{name}")

    def open_own(self, page: Page[Any], name: str) -> Study:
        """Copy one of the user's files, with the files in the folder that it names."""
        path = self.folder / name
        with tables.confined(self.folder):
            tables.require_allowed(path)
            paths = _with_named(path, set())
        base = Path(os.path.commonpath([each.parent for each in paths]))
        files = {each.relative_to(base).as_posix(): each for each in paths}
        return self._copy(page, files, name, path.relative_to(base).as_posix(), f"file:{name}")

    def open_upload(self, page: Page[Any], batch: Path) -> Study:
        """Make a study of the files in `batch`, which is used up."""
        if (batch / STATE).is_file():
            study = replace(State.read(batch / STATE).study(batch, page), origin="")
            (batch / STATE).unlink()
        else:
            study = Study(folder=batch, title="", input="")
            names = study.files()
            chosen = page.choose_input(batch, names)
            more = f" and {show.counted(len(names) - 1, 'more file')}" if names[1:] else ""
            title = f"{chosen}{more}" if chosen in names else f"{len(names)} files"
            study = replace(study, title=title, input=chosen)
        folder = self._new_folder(page)
        for path in list(batch.iterdir()):
            path.rename(folder / path.name)
        return replace(study, folder=folder)

    def open_parcel(self, page: Page[Any], parcel: Parcel) -> Study:
        folder = self._new_folder(page)
        render.write_files(folder, parcel.files)
        return Study(folder=folder, title=parcel.title, input=next(iter(parcel.files)))

    def _new_folder(self, page: Page[Any]) -> Path:
        number = 0
        while True:
            number += 1
            folder = self.copies / f"{page.id}-{number}"
            if not os.path.lexists(folder.with_suffix(".json")):
                with suppress(FileExistsError):
                    folder.mkdir()
                    return folder

    def _copy(self, page: Page[Any], files: Mapping[str, Path], title: str, input: str, origin: str) -> Study:
        """A new working copy, unless there is one of these same files that has not been changed."""
        for study in self.earlier(page):
            if study.origin == origin and not study.changes and _holds(study.folder, files):
                return study
        folder = self._new_folder(page)
        try:
            for name, path in files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, folder / name)
        except OSError as error:
            shutil.rmtree(folder, ignore_errors=True)
            raise InputError(
                f"{name} cannot be copied ({error.strerror}). If another program has it open, close it there."
            ) from None
        return Study(folder=folder, title=title, input=input, origin=origin)


def apply(study: Study, edit: Edit) -> tuple[Study, dict[str, bytes | None]]:
    """Make an edit. Gives the study after it, and what its files held before (None for a new one)."""
    before = {}
    for name in edit.files:
        with tables.confined(study.folder):
            tables.require_allowed(study.folder / name)
        before[name] = (study.folder / name).read_bytes() if (study.folder / name).is_file() else None
    if edit.files:
        render.write_files(study.folder, edit.files)
    options = {
        name: value
        for name, value in {**study.options, **edit.options}.items()
        if value is not None and value != []
    }
    changes = (*study.changes, edit.says) if edit.says and not edit.task else study.changes
    return replace(
        study, input=edit.input or study.input, options=options, changes=changes, task=edit.task or None
    ), before


def restore(study: Study, files: Mapping[str, bytes | None]) -> None:
    """Put back what `apply` replaced."""
    if kept := {name: content for name, content in files.items() if content is not None}:
        render.write_files(study.folder, kept)
    for name in files.keys() - kept.keys():
        (study.folder / name).unlink(missing_ok=True)


def example_title(example: Example) -> str:
    return example.title + " (made up)" * (example.made_up and "made" not in example.title.lower())


def _holds(folder: Path, files: Mapping[str, Path]) -> bool:
    return all((folder / n).is_file() and filecmp.cmp(folder / n, p, shallow=False) for n, p in files.items())


def _with_named(path: Path, found: set[Path]) -> set[Path]:
    found.add(path)
    if path.suffix.lower() == ".toml":
        for text in _texts(tables.read_toml(path)[0]):
            name = re.sub(r"(?i)(\.toml)#.*", r"\1", text.replace("\\", "/"))
            named = Path(os.path.normpath(split_sheet(path.parent / name)[0]))
            # A file outside the folder is not copied, and the study then says so in its own words.
            with suppress(InputError, OSError):
                tables.require_allowed(named)
                if named not in found and named.is_file():
                    _with_named(named, found)
    return found


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts(each)
