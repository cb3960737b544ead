import pytest

from kype.examples import find_example
from kype.season import assess_season


@pytest.fixture(scope="session")
def pacific():
    return assess_season(find_example("pacific-2015").path)


class Copy:
    """An example copied out, as a biologist would edit it."""

    def __init__(self, name, folder):
        self.study = find_example(name).copy_to(folder)
        self.folder = folder

    def edit(self, file, old, new):
        text = (self.folder / file).read_text("utf-8")
        assert old in text
        (self.folder / file).write_text(text.replace(old, new, 1), "utf-8")


@pytest.fixture
def coast(tmp_path):
    copy = Copy("pacific-2015", tmp_path / "coast")
    copy.edit("study.toml", "year = 2015\n", "year = 2015\nalternatives = false\n")
    return copy


@pytest.fixture
def creek(tmp_path):
    return Copy("alder-creek", tmp_path / "creek")


@pytest.fixture
def season_of(tmp_path):
    """Assess a study given as text, with its tables by name."""

    def run(text, year=2015, **files):
        for name, content in files.items():
            (tmp_path / f"{name}.csv").write_text(content, "utf-8")
        keys = "".join(f'{name} = "{name}.csv"\n' for name in files)
        (tmp_path / "study.toml").write_text(f"format = 1\nyear = {year}\n{keys}{text}", "utf-8")
        return assess_season(tmp_path)

    return run
