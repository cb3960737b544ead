"""Rule files: a stock's dated rules and reference points as TOML."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import tomli_w
from pydantic import Field, model_validator

from kype import tables
from kype.errors import InputError
from kype.rules.adopted import Entries, find_stock
from kype.rules.points import ReferencePoints
from kype.rules.rule import Rule
from kype.rules.stock import Stock


class RuleFile(Entries):
    """The keys of a rule file."""

    name: str | None = Field(None, description="The stock's name in reports")
    stock: str | None = Field(None, description="The id of a catalog stock to lay this file over")

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if not (self.rule or self.reference_points):
            raise ValueError("there is no [[rule]] and no [[reference_points]]. Add at least one")
        for place, rule in enumerate(self.rule, start=1):
            if "limits" not in rule.model_fields_set:
                raise ValueError(
                    f"rule {place} does not say what kind of rate it limits. "
                    'Add a line such as limits = "total exploitation rate"'
                )
        names = [rule.name for rule in self.rule if rule.name]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(f"two rules are named '{twice[0]}'. Give each a name of its own")
        return self


def is_file(name: str | Path) -> bool:
    return os.path.isfile(name)  # noqa: PTH113 (Path.is_file raises on a name that is too long)


def read_rule_file(path: str | Path, over: str | None = None) -> Stock:
    """A rule file as a stock.

    Args:
        over: The id of a catalog stock to lay the file over, which the file's own `stock` may also give. The
            file's reference points then replace the catalog's, one by one, and its governing rules replace the
            catalog's in the seasons that they cover.
    """
    path = Path(path)
    study = tables.load_study(path, RuleFile)
    file = study.settings
    if over and file.stock and find_stock(file.stock).id != find_stock(over).id:
        raise InputError(
            f"{path.name} is for the stock '{file.stock}', not '{over}'. Change one or the other."
        )
    base_id = over or file.stock
    stock = Stock(
        id=re.sub(r"\W+", "_", path.stem).lower(),
        name=file.name or ("" if base_id else path.name),
        note=file.note,
        rules=file.rule,
        reference_points=file.reference_points,
        ages=file.ages,
        ages_note=file.ages_note,
        files=tuple(study.inputs),
    )
    if base_id:
        stock = stock.over(find_stock(base_id))
    known = [rule.name for rule in stock.all_rules if rule.name]
    for rule in file.rule:
        if rule.overrides and (rule.overrides not in known or rule.overrides == rule.name):
            raise InputError(
                f"{path.name}: overrides = '{rule.overrides}' names no other rule. "
                f"The rules are: {', '.join(known) or 'all unnamed'}."
            )
    return stock


def rule_file_text(
    rules: Sequence[Rule] = (),
    reference_points: Sequence[ReferencePoints] = (),
    *,
    name: str | None = None,
    stock: str | None = None,
    note: str | None = None,
) -> str:
    """The text of a rule file that `read_rule_file` reads back to the same rules and points."""
    head = {"format": 1, "name": name, "stock": stock, "note": note}
    sections = [tomli_w.dumps({key: value for key, value in head.items() if value is not None})]
    for points in reference_points:
        sections.append("[[reference_points]]\n" + tomli_w.dumps(points.model_dump(exclude_none=True)))
    for rule in rules:
        # tomli-w would put a short rule on one line; people edit these files, so each gets a section.
        keys = tomli_w.dumps(rule.to_mapping())
        sections.append("[[rule]]\n" + re.sub(r"^(\[\[?)(?=\w)", r"\1rule.", keys, flags=re.MULTILINE))
    return "\n".join(sections)
