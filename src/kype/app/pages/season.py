"""Season: every stock's forecast, limits and status, and what a different forecast would do to them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

import pandas as pd

from kype.app import controls
from kype.app.controls import Control, Group, Part
from kype.app.page import Page, Scene, after_lead, lead, section
from kype.app.study import Edit, Study
from kype.document import Block, Document, Field, Heading, Table, Text, show
from kype.result import Progress
from kype.season import Season, StockSeason, assess_season, wording

_STOCK = "stock-"
_MOST_REMEMBERED = 500


class SeasonPage(Page[Season]):
    id, title, command, example = "season", "Season", "season", "pacific-2015"
    options: ClassVar = {"year": int, "level": float, "forecast": list}
    wants = (
        "A season starts from its study file (.toml) with the tables that it names, or from a zip of them."
    )
    tabs: ClassVar = {"answer": "Summary", "stock": "Stock", "working": "Projections and chances"}

    def __init__(self) -> None:
        self._memo: dict[str, Any] = {}

    def recognizes(self, keys: Mapping[str, Any]) -> bool:
        return "year" in keys and bool(keys.keys() & {"stock", "whole_catalog", "forecasts"})

    def compute(self, study: Study, progress: Progress) -> Season:
        if len(self._memo) > _MOST_REMEMBERED:
            self._memo.clear()
        settings: dict[str, Any] = {
            name: value for name, value in study.options.items() if name != "forecast"
        }
        return assess_season(study.path, forecasts=_what_ifs(study), memo=self._memo, **settings)

    def follow(self, anchor: str) -> Edit:
        return Edit(view={"tab": "stock", "stock": anchor.removeprefix(_STOCK)})

    def controls(self, scene: Scene[Season]) -> Sequence[Part]:
        study, season = scene.study, scene.latest
        parts: list[Part] = []
        if season and season.stocks:
            chosen = _chosen(scene, season)
            names = dict(
                sorted(((key, each.stock.name) for key, each in season.stocks.items()), key=lambda p: p[1])
            )
            parts += [
                controls.view_choice("stock", "Stock", names, chosen.stock.id),
                _forecast_entry(study, chosen),
            ]
            parts += _limits(chosen) if scene.result else []
        if what_ifs := _what_ifs(study):
            label = f"Clear {show.counted(len(what_ifs), 'what-if')}"
            clear = Edit(says="Cleared the what-ifs", options={"forecast": None})
            parts.append(Control("button", "clear", label, lambda *_: clear))
        year = controls.option_entry(
            study, "year", "Year", controls.whole, str(season.year) if season else ""
        )
        return [*parts, Group("The season", [year, controls.level_choice(study)])]

    def panel(self, scene: Scene[Season], tab: str) -> Sequence[Part]:
        document = scene.document
        if document is None or scene.result is None:
            return []
        if tab == "answer":
            return [*self.headline(scene), *after_lead(document)]
        if tab == "stock" and scene.result.stocks:
            anchor = _STOCK + _chosen(scene, scene.result).stock.id
            return section(document.details, lambda heading: heading.anchor == anchor)
        return list(_without_stocks(document))

    def headline(self, scene: Scene[Season]) -> Sequence[Part]:
        moved = _moved(scene.before, scene.result) if scene.before and scene.result else []
        return [*lead(scene.document), *moved]


def _what_ifs(study: Study) -> dict[str, float]:
    pairs = (text.rpartition("=") for text in study.words("forecast"))
    return {stock: controls.amount(fish, f"The forecast of {stock}") for stock, _, fish in pairs}


def _chosen(scene: Scene[Season], season: Season) -> StockSeason:
    """The stock that the user chose, or else the first whose forecast sets a limit."""
    stocks = season.stocks.values()
    limited = (each for each in stocks if each.forecast.total and each.answer and each.answer.governing)
    return season.stocks.get(scene.view.get("stock", "")) or next(limited, next(iter(stocks)))


def _forecast_entry(study: Study, each: StockSeason) -> Control:
    fish, total = _what_ifs(study).get(each.stock.id), each.forecast.total
    return Control(
        "entry",
        f"forecast:{each.stock.id}",
        "What if its forecast were (fish)",
        partial(_set_forecast, each.stock.id, each.stock.name),
        "" if fish is None else f"{fish:,}",
        placeholder=show.fish(total.estimate) if total and fish is None else "",
        hint="Type a number and press Enter."
        if fish is None
        else "Empty it to go back to the study's forecast.",
        changed=fish is not None,
    )


def _set_forecast(stock: str, name: str, study: Study, typed: str) -> Edit:
    what_ifs = {key: fish for key, fish in _what_ifs(study).items() if key != stock}
    if typed.strip():
        what_ifs[stock] = controls.amount(typed, "The forecast")
    return Edit(
        says=f"What-if forecast for {name}: {typed.strip() or 'none'}",
        options={"forecast": [f"{key}={fish}" for key, fish in what_ifs.items()]},
    )


def _figures(each: StockSeason) -> dict[str, str]:
    answer, total = each.answer, each.forecast.total
    rates = "; ".join(wording.rate(outcome.allowed_rate) for outcome in answer.governing) if answer else ""
    return {
        "forecast": show.fish(total.estimate if total else None),
        "rate": rates or show.NOTHING,
        "spawners": show.fish(answer.minimum_spawners if answer else None),
        "within": {True: "met", False: "broken", None: show.NOTHING}[each.within_limit],
    }


def _limits(each: StockSeason) -> list[Block]:
    if not (each.answer and each.answer.governing):
        return [Text("This stock has no limit of its own. Its page says why.", "note")]
    return [
        Text(show.capital(each.answer.sentence().removeprefix(f"{each.stock.name}, {each.answer.year}: ")))
    ]


def _moved(before: Season, after: Season) -> list[Block]:
    """Each stock whose shown figures differ from those before the last change."""
    rows = []
    for key, each in after.stocks.items():
        if key in before.stocks and (old := _figures(before.stocks[key])) != (new := _figures(each)):
            row = {
                name: text if text == old[name] else f"{old[name]} \u2192 {text}"
                for name, text in new.items()
            }
            marks = {f"{name}_moved": text != old[name] for name, text in new.items()}
            rows.append({"name": each.stock.name, "anchor": _STOCK + key} | row | marks)
    if not rows or before.year != after.year:
        return [] if rows else [Text("The last change moved no forecast or limit.", "note")]
    labels = {
        "forecast": "Forecast (fish)",
        "rate": "Allowed rate",
        "spawners": "Spawners to plan for",
        "within": "Limit",
    }
    fields = [Field(name, label, "number", alert=f"{name}_moved") for name, label in labels.items()]
    return [
        Table(
            "moved",
            "What the last change moved",
            pd.DataFrame(rows),
            [Field("name", "Stock", link="anchor"), *fields],
        )
    ]


def _without_stocks(document: Document) -> Iterator[Block]:
    """The sections that concern all stocks together."""
    for heading in document.details:
        if isinstance(heading, Heading) and heading.level == 2:
            blocks = section(document.details, heading.__eq__)
            if not any(
                isinstance(block, Heading) and (block.anchor or "").startswith(_STOCK) for block in blocks
            ):
                yield from blocks
