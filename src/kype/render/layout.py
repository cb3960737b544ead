"""What every renderer for people shows in the same way."""

import json
from collections.abc import Iterator

import pandas as pd

from kype.document import Block, Document, Field, Heading, Table, Text, plain

MOST_ROWS_SHOWN = 500


def visible(blocks: "list[Block]", most: int = MOST_ROWS_SHOWN) -> Iterator[Block]:
    """The blocks that are shown, with a note under each table that is too long to show whole."""
    for block in blocks:
        if not isinstance(block, Table) or block.shown:
            yield block
            if isinstance(block, Table) and len(block.frame) > most:
                yield Text(
                    f"The first {most:,} of {len(block.frame):,} rows. An output folder or workbook has them all.",
                    "note",
                )


def provenance_blocks(document: Document) -> list[Block]:
    """The last section of a report: what it was computed from."""
    provenance = document.provenance
    seed = "" if provenance.seed is None else f", with the random seed {provenance.seed}"
    blocks: list[Block] = [Heading("Provenance"), Text(f"Computed by kype {provenance.version}{seed}.")]
    if provenance.inputs:
        inputs = pd.DataFrame(
            [(each.name, each.sha256) for each in provenance.inputs], columns=["file", "sha256"]
        )
        blocks.append(
            Table("inputs", "Files read", inputs, [Field("file", "File"), Field("sha256", "SHA-256")])
        )
    if settings := list(_flattened(plain(provenance.settings))):
        blocks.append(Table("settings", "Settings", pd.DataFrame(settings, columns=["setting", "value"])))
    return blocks


def _flattened(value: object, key: str = "", depth: int = 0) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict) and depth < 2:
        for name, each in value.items():
            yield from _flattened(each, f"{key}.{name}" if key else name, depth + 1)
    elif isinstance(value, list) and depth < 2 and any(isinstance(each, dict) for each in value):
        for number, each in enumerate(value, 1):
            yield from _flattened(each, f"{key} {number}", depth + 1)
    elif _is_set(value):
        yield key, _inline(value)


def _is_set(value: object) -> bool:
    return value is not None and value != [] and value != {}


def _inline(value: object) -> str:
    if isinstance(value, dict):
        pairs = [(name, each) for name, each in value.items() if _is_set(each)]
        return ", ".join(
            f"{n} = {{{_inline(v)}}}" if isinstance(v, dict) else f"{n} = {_inline(v)}" for n, v in pairs
        )
    if isinstance(value, list):
        return f"[{'; '.join(map(_inline, value))}]"
    return value if isinstance(value, str) else json.dumps(value)
