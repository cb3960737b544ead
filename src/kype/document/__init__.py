"""A report as a list of blocks, which every renderer can show without knowing any biology."""

from kype.document import show, theme
from kype.document.blocks import Block, Caution, Chart, Document, Field, Heading, Table, Text
from kype.document.plain import plain

__all__ = [
    "Block",
    "Caution",
    "Chart",
    "Document",
    "Field",
    "Heading",
    "Table",
    "Text",
    "plain",
    "show",
    "theme",
]
