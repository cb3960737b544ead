import pytest

from kype.examples import find_example


@pytest.fixture
def study(tmp_path):
    """A copy of the example; each call replaces some text in one of its files."""
    path = find_example("made-up-ocean").copy_to(tmp_path / "study")

    def edit(name="study.toml", old="", new=""):
        file = path.with_name(name)
        text = file.read_text(encoding="utf-8") if file.exists() else ""
        assert old in text
        file.write_text(text.replace(old, new) if old else text + new, encoding="utf-8")
        return path

    return edit
