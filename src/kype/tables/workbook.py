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
from kype.tables.cells import Abridged, Cell, Percent
from kype.tables.files import MOST_BYTES, too_large
from kype.tables.limits import require_size

UNCALCULATED = "#UNCALCULATED!"
_BUILT_IN_FORMATS: dict[str | None, type[float]] = {"9": Percent, "10": Percent}
_RAISED = str.maketrans("0123456789", "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079")

# The rows and the columns of merged cells, counted from 0.
Merge = tuple[range, range]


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
    """A workbook, whose sheets are read on demand. `merges` has the merged cells of those that were."""

    def __init__(self, content: bytes, name: str) -> None:
        self._name = name
        self.merges: dict[str, list[Merge]] = {}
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
            corners = found.merged_cell_ranges or []
        for (row, column), meaning in hidden.items():
            if row < len(rows) and column < len(rows[row]):
                cell = rows[row][column]
                if isinstance(meaning, str):
                    rows[row][column] = meaning
                elif isinstance(cell, float):
                    rows[row][column] = meaning(cell)
        self.merges[sheet] = [(range(r, s + 1), range(c, d + 1)) for (r, c), (s, d) in corners]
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

    def _hidden_meanings(self, sheet: str) -> dict[tuple[int, int], str | type[float]]:
        """What calamine does not tell of an .xlsx sheet: errors, formulas with no value, formats, superscripts.

        It also refuses a far-flung sheet before calamine sets memory aside for the whole rectangle.
        """
        part = self._part(sheet)
        if self._archive is None or part is None:
            return {}
        styles, raised = _scaling_styles(self._archive), _raised_texts(self._archive)
        meanings: dict[tuple[int, int], str | type[float]] = {}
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
            elif element.get("t") == "s" and value in raised:
                meanings[row - 1, column - 1] = raised[value]
            elif element.get("t") == "inlineStr" and (text := _with_superscripts(element)):
                meanings[row - 1, column - 1] = text
            elif element.get("s") in styles:
                meanings[row - 1, column - 1] = styles[element.get("s")]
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


def _scaling_styles(archive: zipfile.ZipFile) -> dict[str | None, type[float]]:
    """The cell styles that show a number at another scale than it has."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = dict(_BUILT_IN_FORMATS)
    for entry in styles.iterfind("{*}numFmts/{*}numFmt"):
        # What is quoted, escaped or padding is only decoration.
        code = re.sub(r'"[^"]*"|[\\_*].', "", entry.get("formatCode", ""))
        if "%" in code:
            formats[entry.get("numFmtId")] = Percent
        elif re.search(r"[0#],+(?![,0#?])", code):
            formats[entry.get("numFmtId")] = Abridged
    used = (style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number): formats[key] for number, key in enumerate(used) if key in formats}


def _raised_texts(archive: zipfile.ZipFile) -> dict[str | None, str]:
    """The shared texts that hold a superscript, by their number."""
    part = "xl/sharedStrings.xml"
    if part not in archive.namelist() or b"superscript" not in (content := archive.read(part)):
        return {}
    texts = map(_with_superscripts, ElementTree.fromstring(content))
    return {str(number): text for number, text in enumerate(texts) if text}


def _with_superscripts(element: ElementTree.Element) -> str:
    """Formatted text in which a footnote's raised digit stays apart from the number before it; else ""."""
    runs = [
        (run.findtext("{*}t", ""), run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None)
        for run in element.iterfind(".//{*}r")
    ]
    if not any(raised for _, raised in runs):
        return ""
    return "".join(text.translate(_RAISED) if raised else text for text, raised in runs)
