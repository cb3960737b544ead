"""Computing a page's answer in the background, inside its study's folder."""

import logging
import os
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from kype import tables
from kype.app.page import Page
from kype.app.study import Study
from kype.document import Document
from kype.errors import InputError
from kype.tables.layout import Header

log = logging.getLogger("kype.app")

_SECONDS_BETWEEN_REPORTS = 0.2


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """An answer or the reasons why there is none, and how each table's header was understood on the way."""

    result: Any = None
    document: Document | None = None
    preview: object = None
    problems: Sequence[str] = ()
    headers: Sequence[Header] = ()


class _CanceledError(Exception):
    pass


class Job:
    """One computation. It stops at its next report of progress once it is canceled."""

    def __init__(self, page: Page[Any], study: Study, report: Callable[["Job", float], None]) -> None:
        self.page, self.study, self._report = page, study, report
        self.canceled = threading.Event()
        self._due = 0.0

    def _progress(self, done: int, total: int) -> None:
        if self.canceled.is_set():
            raise _CanceledError
        if total and time.monotonic() >= self._due:
            self._due = time.monotonic() + _SECONDS_BETWEEN_REPORTS
            self._report(self, done / total)

    def run(self, show: Callable[["Job", Outcome, bool], None]) -> None:
        """Calls `show` with each outcome, and whether it is the last."""
        with tables.confined(self.study.folder), tables.watching() as headers:
            try:
                self._progress(0, 0)
                preview = self.page.preview(self.study, self._progress)
                if preview is not None:
                    show(self, Outcome(preview=preview, headers=list(headers)), False)
                result = self.page.compute(self.study, self._progress)
                outcome = Outcome(result=result, document=result.document(), preview=preview, headers=headers)
            except _CanceledError:
                return
            except Exception as error:
                outcome = Outcome(problems=explain(error, self.study), headers=headers)
        show(self, outcome, True)


def explain(error: Exception, study: Study | None) -> list[str]:
    """An error for the page: files go by their own names, and a fault of kype's is called that."""
    if isinstance(error, InputError):
        return [text.replace(f"{study.folder}{os.sep}", "") if study else text for text in error.problems]
    if isinstance(error, OSError):
        return [
            f"A file cannot be read or written ({error.strerror}). If another program has it open, close it there."
        ]
    log.error("The workbench met a fault in kype.", exc_info=error)
    return [
        f"kype itself failed ({type(error).__name__}: {error}). Please report it, with this study and the lines "
        "printed in the window that started the workbench."
    ]
