"""What a page hands back: its report, a file that it made, or its study with the command that repeats it."""

import io
import zipfile
from typing import Any

from kype import __version__, render
from kype.app.desk import Desk
from kype.app.page import Page
from kype.app.study import Study, command_line
from kype.app.uploads import REPEAT
from kype.app.workspace import STATE, State
from kype.errors import InputError

REPORTS = ("report.html", "report.docx", "report.xlsx")


def download(desk: Desk, name: str) -> tuple[str, bytes]:
    """The name to save under, and the contents. Nothing is given while the answer may be out of date."""
    if name == "study.zip":
        return desk.call(lambda: _archive(desk.page, desk.study)).result()
    # A long report is written outside the desk's thread, so that the page stays alive meanwhile.
    study, document = desk.call(lambda: (desk.study, None if desk.busy else desk.outcome.document)).result()
    if study is None or document is None:
        raise InputError("There is no answer to download yet.")
    if name in REPORTS:
        return f"{study.folder.name}-{name}", render.to_bytes(document, name.removeprefix("report"))
    if name not in document.files:
        raise InputError("This page has no such file.")
    return name, document.files[name].encode()


def _archive(page: Page[Any], study: Study | None) -> tuple[str, bytes]:
    if study is None:
        raise InputError("No study is open.")
    file = io.BytesIO()
    with zipfile.ZipFile(
        file, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as archive:
        for name in study.files():
            if name != REPEAT and not (study.folder / name).is_symlink():
                archive.write(study.folder / name, name)
        archive.writestr(REPEAT, _instructions(page, study))
        archive.writestr(STATE, State.of(study, page).model_dump_json(indent=2, exclude={"used"}))
    return f"{study.folder.name}-study.zip", file.getvalue()


def _instructions(page: Page[Any], study: Study) -> str:
    lines = [
        " ".join(study.title.split()),
        "",
        f"To repeat this analysis with kype {__version__}, unpack these files and run this in their folder:",
        "",
        f"    {command_line(page.arguments(study))}",
        "",
        "Add --out report.docx, report.xlsx, report.html or a folder's name to write the report.",
        f"To go on in the workbench, open this zip file on its {page.title} page.",
    ]
    if study.changes:
        lines += [
            "",
            "Changes made in the workbench, in order:",
            *(f"- {change}" for change in study.changes),
        ]
    return "\n".join(lines) + "\n"
