"""A Document as one HTML file that needs no network."""

import functools
import re
from importlib import resources
from itertools import groupby
from typing import TYPE_CHECKING, Any

from kype.document import Block, Chart, Document, Heading, theme
from kype.render.layout import MOST_ROWS_SHOWN, provenance_blocks, visible
from kype.render.vega import vega_script as vega_script

if TYPE_CHECKING:
    from jinja2 import Environment


def asset(name: str) -> str:
    """The text of `report.css` or `report.js`."""
    return resources.files("kype.render").joinpath("page", name).read_text(encoding="utf-8")


@functools.cache
def _environment() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("kype.render", "page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["anchor"] = lambda text: re.sub(r"[^\w-]", lambda c: f".{ord(c[0]):x}.", str(text))
    environment.globals.update(kind=lambda block: type(block).__name__, spec=_spec, most_rows=MOST_ROWS_SHOWN)
    return environment


def _spec(chart: Chart) -> dict[str, Any]:
    # The theme is written once in the page, not once in each chart.
    spec = chart.spec()
    return spec | {
        "config": {key: own for key, own in spec["config"].items() if own != theme.CONFIG.get(key)}
    }


def _runs(blocks: list[Block]) -> list[list[Block]]:
    """Blocks in runs, so that charts that follow each other can stand side by side."""
    return [list(run) for _, run in groupby(visible(blocks), key=lambda block: isinstance(block, Chart))]


def blocks_to_html(blocks: list[Block]) -> str:
    """Blocks as part of a page that has `report.css`, `vega_script()` and `report.js`."""
    return _environment().get_template("blocks.html").render(runs=_runs(blocks), config=theme.CONFIG)


def to_html(document: Document) -> str:
    details = [*document.details, *provenance_blocks(document)]
    sections = [block for block in details if isinstance(block, Heading) and block.level == 2]
    return (
        _environment()
        .get_template("report.html")
        .render(
            title=document.title,
            version=document.provenance.version,
            sections=sections,
            summary=blocks_to_html(list(document.summary)),
            details=blocks_to_html(details),
            style=asset("report.css"),
            script=asset("report.js"),
            vega=vega_script() if document.charts else "",
        )
    )
