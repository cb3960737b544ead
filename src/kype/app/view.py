"""A page as HTML: its bar, its side panel and the tab that is open."""

import functools
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from kype import tables
from kype.app import inputs
from kype.app.controls import Control, Part, controls_in
from kype.app.jobs import Outcome, explain
from kype.app.page import Page, Scene
from kype.app.study import Edit, Study, command_line
from kype.app.workspace import Workspace, example_title
from kype.document import Block
from kype.examples import all_examples
from kype.render.html import blocks_to_html
from kype.tables.layout import Header

STOPPED = "The work was canceled."
_MOST_COPIES_LISTED = 12


@dataclass(frozen=True)
class Complaint:
    """Problems to show beside a control. `typed` is what it refused, which stays in it to be mended."""

    key: str
    typed: str | None
    problems: Sequence[str]


@functools.cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("kype.app"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        kind=lambda part: type(part).__name__,
        runs=_runs,
        blocks=lambda run: Markup(blocks_to_html(run)),
        controls_in=lambda parts: list(controls_in(parts)),
    )
    environment.filters["digest"] = lambda text: hashlib.sha256(text.encode(errors="replace")).hexdigest()[
        :12
    ]
    return environment


def _runs(parts: Sequence[Part]) -> Iterator[Part | list[Part]]:
    """Parts, with each run of a Document's blocks gathered into a list."""
    for plain, run in groupby(parts, key=lambda part: isinstance(part, Block)):
        gathered = list(run)
        yield from [gathered] if plain else gathered


def sources(page: Page[Any], space: Workspace) -> dict[str, dict[str, str]]:
    """What the Open menu offers, by group."""
    copies = [study for study in space.earlier(page) if study.changes or not study.origin]
    examples = [each for each in all_examples() if each.command in page.example_commands()]
    groups = {
        "In your folder": {f"file:{name}": name for name in space.own_files(page)},
        "Your earlier work": {
            f"copy:{s.folder.name}": f"{s.title} ({s.folder.name})" for s in copies[:_MOST_COPIES_LISTED]
        },
        "Examples": {f"example:{each.name}": example_title(each) for each in examples},
    }
    return {title: group for title, group in groups.items() if group}


def place_of(problems: Sequence[str], study: Study, headers: Sequence[Header]) -> dict[str, str]:
    """The view that shows the first file that a problem names."""
    for text in problems:
        for source in inputs.sources(study, headers):
            if inputs.about(source, [text]):
                return {"tab": "inputs", "file": source, "from": "", "checked": ""}
    return {}


def draw(
    page: Page[Any],
    scene: Scene[Any] | None,
    outcome: Outcome,
    menu: Mapping[str, Mapping[str, str]],
    complaint: Complaint | None,
    undo: str | None,
) -> tuple[str, dict[str, Control]]:
    """The page's HTML, and its controls by key."""
    names = {**page.tabs, "inputs": "Inputs"}
    tab = scene.view.get("tab", "answer") if scene else "answer"
    tabs = [
        Control("tab", f"tab:{name}", label, functools.partial(_open_tab, name), changed=name == tab)
        for name, label in names.items()
    ]
    command = scene and command_line(page.arguments(scene.study))
    shared = {"page": page, "scene": scene, "menu": menu, "undo": undo, "tabs": tabs, "complaint": complaint}

    def rendered(
        side: Sequence[Part], main: Sequence[Part], files: list[Part], problems: Sequence[str]
    ) -> tuple[str, dict[str, Control]]:
        controls = {control.key: control for control in controls_in([*tabs, *side, *main, *files])}
        loose = (
            complaint.problems
            if complaint and complaint.key not in controls and complaint.typed is not None
            else ()
        )
        html = (
            templates()
            .get_template("page.html")
            .render(
                shared,
                command=command,
                stopped=STOPPED,
                side=side,
                main=main,
                files=files,
                problems=problems,
                loose=loose,
            )
        )
        return html, controls

    if scene is None:
        return rendered([], [], [], [])
    try:
        with tables.confined(scene.study.folder):
            if tab != "inputs":
                main = [*inputs.reminder(scene.study, scene.view, outcome), *page.panel(scene, tab)]
                return rendered(page.controls(scene), main, [], outcome.problems)
            chooser, file = inputs.panel(page, scene.study, scene.view, outcome)
            return rendered(page.controls(scene), page.headline(scene), [chooser, *file], outcome.problems)
    except Exception as error:
        return rendered([], [], [], explain(error, scene.study))


def _open_tab(name: str, *_: object) -> Edit:
    return Edit(view={"tab": name} | ({"checked": ""} if name == "inputs" else {}))
