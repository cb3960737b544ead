"""A page at work: its study, its answer and its history. Every change passes through one thread, in order."""

import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from kype import tables
from kype.app import view, workspace
from kype.app.controls import Control
from kype.app.jobs import Job, Outcome, explain
from kype.app.page import Page, Scene
from kype.app.study import Edit, Parcel, Study
from kype.app.uploads import Uploads
from kype.errors import InputError

Value = TypeVar("Value")
Listener = Callable[[dict[str, object]], None]

MOST_UNDONE = 30


@dataclass(frozen=True, eq=False)
class Step:
    """What Undo goes back to. There is no outcome if the next change came before it was known."""

    says: str
    study: Study
    files: Mapping[str, bytes | None]
    outcome: Outcome | None
    view: Mapping[str, str]


class Desk:
    """All browser tabs that show a page share its desk, so reloading loses nothing."""

    def __init__(
        self,
        page: Page[Any],
        space: workspace.Workspace,
        uploads: Uploads,
        publish: Listener,
        desks: Mapping[str, "Desk"],
    ) -> None:
        self._desks = desks
        self.page, self._space, self._uploads, self._publish = page, space, uploads, publish
        self.study: Study | None = None
        self.outcome = Outcome()
        self._before: Any = None
        self._view: dict[str, str] = {}
        self._history: list[Step] = []
        self._controls: dict[str, Control] = {}
        self._sources: dict[str, dict[str, str]] = {}
        self._complaint: view.Complaint | None = None
        self._last_key = self._ticket = ""
        self._job: Job | None = None
        self._running: Future[None] | None = None
        self._actions, self._jobs = ThreadPoolExecutor(1), ThreadPoolExecutor(1)

    @property
    def busy(self) -> bool:
        return self._job is not None

    def call(self, function: Callable[[], Value]) -> "Future[Value]":
        """Run a function when all earlier actions have been taken."""
        return self._actions.submit(function)

    def act(self, key: str, value: str = "", ticket: str = "") -> None:
        """Take what the user did. Messages carry its ticket from then on, so the page can tell when it is done."""
        self.call(lambda: self._act(key, value, ticket))

    def receive(self, parcel: Parcel) -> None:
        """Open a table that another page has sent."""
        study = self._space.open_parcel(self.page, parcel)
        self.call(lambda: self._open(study))

    def close(self) -> None:
        self._stop()
        self._actions.shutdown(cancel_futures=True)
        self._stop()
        self._jobs.shutdown(wait=False, cancel_futures=True)

    def _act(self, key: str, value: str, ticket: str) -> None:
        self._ticket, job, study, shown = ticket, self._job, self.study, dict(self._view)
        if key != "visit":
            self._complaint = None
        try:
            self._dispatch(key, value)
        except Exception as error:
            self._complaint = view.Complaint(key, value, explain(error, self.study))
        # The answer is on its way, and drawing the old one again would only hold it up.
        same_copy = study is not None and self.study is not None and study.folder == self.study.folder
        self._show(draw=not (self._job not in (None, job) and same_copy and shown == self._view))

    def _dispatch(self, key: str, value: str) -> None:
        if key == "visit":
            if self.study is None:
                self._open(
                    next(iter(self._space.earlier(self.page)), None)
                    or self._source(f"example:{self.page.example}")
                )
            self._sources = view.sources(self.page, self._space)
        elif key == "open" and any(value in group for group in self._sources.values()):
            self._open(self._source(value))
        elif key == "open-files":
            with self._uploads.taking(value) as batch:
                self._open(self._space.open_upload(self.page, batch))
        elif key == "add-files":
            self._add(value)
        elif key in ("undo", "cancel"):
            self._undo(only_if_busy=key == "cancel")
        elif key == "again":
            self._start()
        elif key == "link":
            self._edit(self.page.follow(value))
        elif (control := self._controls.get(key)) and self.study:
            if control.choices and value not in control.choices:
                raise InputError(f"'{value}' is not one of the choices for {control.label}.")
            with tables.confined(self.study.folder):
                self._edit(control.change(self.study, value), key)
        else:
            raise InputError("That control is no longer on the page, so nothing was changed.")

    def _source(self, value: str) -> Study:
        kind, _, name = value.partition(":")
        if kind == "copy":
            for study in self._space.earlier(self.page):
                if study.folder.name == name:
                    return study
            raise InputError(f"The working copy {name} is no longer in the folder.")
        return (self._space.open_example if kind == "example" else self._space.open_own)(self.page, name)

    def _open(self, study: Study) -> None:
        self._stop()
        self.study, self.outcome, self._before, self._last_key = study, Outcome(), None, ""
        self._view, self._history, self._controls = {}, [], {}
        self._prepare(study)
        self._start()
        self._sources = view.sources(self.page, self._space)

    def _prepare(self, study: Study) -> None:
        # A file that cannot be read is left for the job, which reports it beside its cause.
        with tables.confined(study.folder), suppress(InputError):
            self.study, files = workspace.apply(study, self.page.prepare(study))
            if self._history:
                self._history[-1] = replace(self._history[-1], files={**files, **self._history[-1].files})

    def _add(self, batch: str) -> None:
        with self._uploads.taking(batch) as folder:
            names = [
                name for name in Study(folder=folder, title="", input="").files() if name != workspace.STATE
            ]
            files = {name: (folder / name).read_bytes() for name in names}
        if self.study and files:
            edit = Edit(says=f"Added or replaced {', '.join(names)}", files=files, view={"file": names[0]})
            self._edit(edit, added=True)

    def _edit(self, edit: Edit, key: str = "", *, added: bool = False) -> None:
        self._view |= edit.view
        if edit.send:
            if self.busy:
                raise InputError("The table is being computed again. Send it when it is done.")
            self._desks[edit.send.page].receive(edit.send)
            self._publish({"page": self.page.id, "ticket": self._ticket, "go": edit.send.page})
        if self.study is None or not (edit.says or edit.options or edit.files or edit.task is not None):
            return
        known = None if self.busy else self.outcome
        self._stop(fully=bool(edit.files))
        try:
            study, files = workspace.apply(self.study, edit)
            self._history = [
                *self._history[1 - MOST_UNDONE :],
                Step(edit.says or "Going back", self.study, files, known, dict(self._view)),
            ]
            self.study, self._last_key = study, key
            if added:
                self._prepare(study)
        finally:
            self._start()

    def _undo(self, *, only_if_busy: bool) -> None:
        if only_if_busy and not self.busy:
            return
        if not self._history:
            if only_if_busy:
                self._stop()
                self.outcome = replace(self.outcome, result=None, document=None, problems=[view.STOPPED])
            return
        step = self._history[-1]
        self._stop(fully=bool(step.files))
        workspace.restore(step.study, step.files)
        self._history.pop()
        if self.outcome.problems:
            self._view = dict(step.view)
        self.study, self._last_key, self._before = step.study, "", self.outcome.result or self._before
        if step.outcome:
            self.outcome = step.outcome
            self._space.save(step.study, self.page)
        else:
            self._start()

    def _stop(self, *, fully: bool = False) -> None:
        """Cancel the job. Before files change it must also have ended: Windows will not replace an open file."""
        if job := self._job:
            job.canceled.set()
        self._job = None
        if fully and self._running:
            wait([self._running])

    def _start(self) -> None:
        self._stop()
        if self.study:
            self._job = Job(self.page, self.study, self._report)
            self._running = self._jobs.submit(self._job.run, self._hand_in)
            self._space.save(self.study, self.page)

    def _report(self, job: Job, share: float) -> None:
        if job is self._job:
            self._publish({"page": self.page.id, "progress": share})

    def _hand_in(self, job: Job, outcome: Outcome, last: bool) -> None:
        def take() -> None:
            if job is self._job:
                self._before, self.outcome = self.outcome.result or self._before, outcome
                if outcome.problems:
                    self.outcome = replace(outcome, problems=[*self._elsewhere(job.study), *outcome.problems])
                self._job = None if last else job
                self._blame(outcome.problems)
                self._show()

        with suppress(RuntimeError):  # The desk has closed.
            self.call(take)

    def _elsewhere(self, study: Study) -> list[str]:
        """Name the page for a study that is not of this page's kind."""
        if study.path.suffix.lower() != ".toml" or self.page.opens(study.path):
            return []
        titles = [desk.page.title for desk in self._desks.values() if desk.page.opens(study.path)]
        return [f"This looks like a study for the {titles[0]} page. If so, open it there."] if titles else []

    def _blame(self, problems: Sequence[str]) -> None:
        """Open the file that a problem names, or else put it beside the control that brought it on."""
        if problems and self.study:
            exact = [text for text in problems if re.search(r"\b(row|line|column)s? ['\d]", text)]
            if place := view.place_of(
                exact if self._last_key else problems, self.study, self.outcome.headers
            ):
                self._view |= place
            elif self._last_key:
                self._complaint = view.Complaint(self._last_key, None, problems)

    def _show(self, *, draw: bool = True) -> None:
        outcome = self.outcome
        early = outcome.preview is not None and outcome.result is None
        message: dict[str, object] = {"page": self.page.id, "ticket": self._ticket}
        message["state"] = "ready" if not self.busy else "preview" if early and draw else "busy"
        if draw:
            scene = (
                None
                if self.study is None
                else Scene(
                    study=self.study,
                    view=self._view,
                    result=outcome.result,
                    document=outcome.document,
                    before=self._before,
                    preview=outcome.preview,
                )
            )
            undo = self._history[-1].says if self._history else None
            message["html"], controls = view.draw(
                self.page, scene, outcome, self._sources, self._complaint, undo
            )
            self._controls |= controls
        self._publish(message)
