"""A Document as terminal text, JSON, CSV, HTML, Word or Excel."""

from kype.render.data import to_csv, to_json
from kype.render.html import to_html
from kype.render.saving import save, to_bytes, write_files
from kype.render.terminal import to_text

__all__ = ["save", "to_bytes", "to_csv", "to_html", "to_json", "to_text", "write_files"]
