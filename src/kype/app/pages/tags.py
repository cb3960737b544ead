"""Tags and cohorts: from RMIS downloads to a brood table, and on to the escapement goal."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, ClassVar

from kype import cohort, render
from kype.app import keys
from kype.app.controls import Control, Group, Part
from kype.app.keys import Keys
from kype.app.page import TABLE_SUFFIXES, Page, Scene, after_lead, lead
from kype.app.study import Edit, Parcel, Study
from kype.cohort import Reconstruction
from kype.errors import InputError
from kype.result import Progress
from kype.tags.files import sort_files
from kype.tags.rmis import headers

_MARKS = {"": "Clipped or not", "clipped": "Adipose clipped", "unclipped": "Not clipped"}
_EXPANSIONS = {
    "tagged": "Tagged fish",
    "release": "Their release groups",
    "production": "All fish of each brood",
}


class TagsPage(Page[Reconstruction]):
    id, title, command, example = "tags", "Tags and cohorts", "cohort", "made-up-tags"
    suffixes = (".toml", *TABLE_SUFFIXES)
    wants = (
        "A brood table starts from RMIS release and recovery downloads, chosen together with any table of year "
        "and spawners; or from a cohort study and its tables."
    )
    tabs: ClassVar = {"answer": "Brood table", "working": "Working"}

    def example_commands(self) -> tuple[str, ...]:
        return ("cohort", "tags")

    def recognizes(self, keys: Mapping[str, Any]) -> bool:
        return bool(keys.keys() & {"tags", "counts"}) or ("ages" in keys and "method" in keys)

    def opens(self, path: Path) -> bool:
        return path.suffix.lower() == ".toml" and super().opens(path)

    def choose_input(self, folder: Path, names: Sequence[str]) -> str:
        studies = [name for name in names if name.lower().endswith(".toml")]
        return super().choose_input(folder, studies or _tables(names)[:1] or names)

    def prepare(self, study: Study) -> Edit:
        """Downloads alone get a study that names them. Later ones are added to it."""
        names = study.files()
        if not study.input.lower().endswith(".toml"):
            if ready := [name for name in names if self.opens(study.folder / name)]:
                return Edit(input=ready[0])
            name = study.free_name("study")
            counts = [each for each in _tables(names) if _is_spawners(study.folder / each)][:1]
            values = {"tags": {"files": [each for each in _tables(names) if each not in counts]}}
            return Edit(
                input=name, files=keys.new_file(name, ({"spawners": counts[0]} if counts else {}) | values)
            )
        tags = _tags(study).values
        if not (study.changes and isinstance(tags.get("files"), list)) or "/" in study.input:
            return Edit()
        added = [
            name for name in _tables(names) if name not in tags["files"] and _is_download(study.folder / name)
        ]
        return _tags(study).edit(study, "", {"files": [*tags["files"], *added]}) if added else Edit()

    def compute(self, study: Study, progress: Progress) -> Reconstruction:
        return cohort.reconstruct(study.path, progress=progress)

    def controls(self, scene: Scene[Reconstruction]) -> Sequence[Part]:
        top, tags, parts = Keys(keys.keys_of(scene.study)), _tags(scene.study), list[Part]()
        if found := scene.result:
            title = f"Brood table from Tags and cohorts: {found.settings.name or scene.study.title}"
            named = {"name": found.settings.name} if found.settings.name else {}
            study = keys.new_file("study.toml", named | {"table": "broods.csv"})
            parcel = Parcel("goal", title, study | {"broods.csv": render.to_csv(found.to_frame())})
            known = bool(found.to_frame()["spawners"].notna().any())
            parts.append(Control("primary", "send", "Send to Escapement goal", partial(_send, parcel, known)))
        if tags.values:
            chosen = [
                tags.entry(
                    "stock", "Stock", keys.listed, "all", "Part of its name, or the start of its code."
                ),
                tags.entry("hatchery", "Hatchery", keys.listed, "all"),
                tags.entry("brood", "Brood years", str, "all"),
                tags.choice("mark", "Mark", _MARKS),
                tags.choice("expand", "Count", _EXPANSIONS, "tagged"),
            ]
            parts.append(Group("Which tags", chosen))
        broods = [
            top.entry("ages", "Ages", str, "as found, or such as 2-5"),
            top.switch("include_incomplete", "Keep broods that lack a year"),
            top.share("level", "Interval", (0.5, 0.8, 0.9, 0.95), 0.9),
        ]
        if not isinstance(top.values.get("spawners"), dict):
            files = {"": "The study's own escapement"} | {name: name for name in _tables(scene.study.files())}
            parts.append(top.choice("spawners", "Spawners from", files))
        return [*parts, Group("The broods", broods)]

    def panel(self, scene: Scene[Reconstruction], tab: str) -> Sequence[Part]:
        if scene.document is None or tab != "answer":
            return super().panel(scene, tab)
        return [*lead(scene.document), *after_lead(scene.document), *scene.document.charts[:2]]


def _send(parcel: Parcel, has_spawners: bool, *_: object) -> Edit:
    if not has_spawners:
        raise InputError(
            "A goal needs each brood's spawners, and these broods have none. Add a table of year and spawners "
            "under Inputs, then choose it in 'Spawners from'."
        )
    return Edit(send=parcel)


def _tables(names: Sequence[str]) -> list[str]:
    return [name for name in names if PurePosixPath(name).suffix.lower() in TABLE_SUFFIXES]


def _tags(study: Study) -> Keys:
    tags = keys.keys_of(study).get("tags")
    return Keys(
        tags if isinstance(tags, dict) else {}, lambda document, values: keys.put(document["tags"], values)
    )


def _is_download(path: Path) -> bool:
    try:
        files = sort_files(path)
    except InputError:
        return False
    return bool(files.releases or files.recoveries)


def _is_spawners(path: Path) -> bool:
    try:
        return "spawners" in headers(path)
    except InputError:
        return False
