"""The cells of an Excel or OpenDocument workbook."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from kype.errors import InputError
from kype.tables.cells import Cell, Percent
from kype.tables.files import MOST_BYTES, too_large
from kype.tables.limits import require_size

UNCALCULATED = "#UNCALCULATED!"
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def cell_of(value: object) -> Cell:
    """Any value of a workbook or a data frame as a number or as text."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


class Workbook:
    """A workbook, whose sheets are read on demand."""

    def __init__(self, content: bytes, name: str) -> None:
        self._name = name
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
            if self._archive and sum(part.file_size for part in self._archive.infolist()) > MOST_BYTES:
                raise InputError(too_large(f"{name}, once unpacked,", MOST_BYTES))
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.sheets = [s.name for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]

    def rows(self, sheet: str) -> list[list[Cell]]:
        with self._reading():
            hidden = self._hidden_meanings(sheet)
            found = self._book.get_sheet_by_name(sheet)
            last_row, last_column = found.end or (0, 0)
            require_size(f"{self._name}#{sheet}", last_row + 1, last_column + 1)
            rows = [[cell_of(value) for value in row] for row in found.to_python(skip_empty_area=False)]
        for (row, column), meaning in hidden.items():
            if row < len(rows) and column < len(rows[row]):
                cell = rows[row][column]
                if meaning != "%":
                    rows[row][column] = meaning
                elif isinstance(cell, float):
                    rows[row][column] = Percent(cell)
        return rows

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except PasswordError:
            raise InputError(f"{self._name} has a password. Save a copy without one.") from None
        except BaseException as error:
            faults = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError)
            malformed = (ValueError, LookupError, EOFError, OSError, RuntimeError, OverflowError)
            # The Rust library reports some damage as a panic, which is no Exception and cannot be imported.
            if not isinstance(error, faults + malformed) and type(error).__name__ != "PanicException":
                raise
            raise InputError(
                f"{self._name} is damaged, or is not a workbook. Open it in Excel and save it as .xlsx or CSV."
            ) from None

    def _hidden_meanings(self, sheet: str) -> dict[tuple[int, int], str]:
        """What calamine does not tell of an .xlsx sheet: errors, formulas with no value, percent formats.

        It also refuses a far-flung sheet before calamine sets memory aside for the whole rectangle.
        """
        part = self._part(sheet)
        if self._archive is None or part is None:
            return {}
        percent_styles = self._percent_styles(self._archive)
        meanings = {}
        height = width = 0
        for _, element in ElementTree.iterparse(self._archive.open(part)):
            if element.tag.endswith("}row"):
                element.clear()
            place = re.fullmatch(r"([A-Z]{1,3})(\d+)", element.get("r", ""))
            if not (place and element.tag.endswith("}c") and len(element)):
                continue
            row, column = int(place[2]), 0
            for letter in place[1]:
                column = column * 26 + ord(letter) - ord("A") + 1
            height, width = max(height, row), max(width, column)
            require_size(f"{self._name}#{sheet}", height, width)
            value = element.findtext("{*}v")
            if element.get("t") == "e":
                meanings[row - 1, column - 1] = value or "#VALUE!"
            elif not value and element.find("{*}f") is not None and element.get("t") != "str":
                meanings[row - 1, column - 1] = UNCALCULATED
            elif element.get("s") in percent_styles:
                meanings[row - 1, column - 1] = "%"
        return meanings

    def _part(self, sheet: str) -> str | None:
        if self._archive is None or "xl/workbook.xml" not in self._archive.namelist():
            return None
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for entry in ElementTree.fromstring(self._archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            if entry.get("name") == sheet:
                target = targets[{key.rpartition("}")[2]: value for key, value in entry.items()}["id"]]
                return target[1:] if target.startswith("/") else f"xl/{target}"
        return None

    @staticmethod
    def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
        if "xl/styles.xml" not in archive.namelist():
            return set()
        styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
        formats = _BUILT_IN_PERCENT_FORMATS | {
            entry.get("numFmtId")
            for entry in styles.iterfind("{*}numFmts/{*}numFmt")
            # A quoted or escaped percent sign is only decoration.
            if "%" in re.sub(r'"[^"]*"|\\.', "", entry.get("formatCode", ""))
        }
        cell_styles = styles.iterfind("{*}cellXfs/{*}xf")
        return {str(number) for number, style in enumerate(cell_styles) if style.get("numFmtId") in formats}
