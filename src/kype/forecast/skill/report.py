"""The report of `kype skill`."""

from dataclasses import asdict
from functools import partial

import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Heading, Table, Text, show, theme
from kype.document.theme import Spec
from kype.forecast import charts
from kype.forecast.report import MEASURES, MEASURES_EXPLAINED
from kype.forecast.skill.assessment import METHODS, Skill
from kype.forecast.spread import FEWEST_ERRORS, MOST_ERRORS

MOST_STOCK_CHARTS = 50


def skill_document(skill: Skill) -> Document:
    overall = skill.overall.set_index("method")
    male, stocks = overall["male"], int(overall["stocks"].iloc[0])
    wins = int(overall["beats_official"]["adjusted"])
    where = f", and are better for {wins} of the {stocks} stocks" if stocks > 1 else ""
    lead = (
        f"Over {overall['n'].iloc[0]:,} scored years, the official forecasts miss by a factor of "
        f"{1 + overall['symmetric_accuracy']['official']:.2f} (mean absolute log error {male['official']:.3f}). "
        f"Adjusted from the history alone they miss by {1 + overall['symmetric_accuracy']['adjusted']:.2f} "
        f"({male['adjusted']:.3f}){where}."
    )
    labeled = skill.overall.assign(name=skill.overall["method"].map(METHODS))
    fields = [Field("name", "Method"), *(field for field in MEASURES if field.name in labeled)]
    fields += [Field("beats_official", "Stocks better than official", "integer")] * (stocks > 1)
    summary: list[Block] = [
        Text(lead, role="lead"),
        Table("overall", "Each method on the same years: means over stocks.", labeled, fields),
        *_upcoming(skill),
        *map(Caution, skill.warnings),
    ]
    details: list[Block] = [
        Text(MEASURES_EXPLAINED, role="note"),
        Heading("By stock"),
        Chart("stocks", "Mean absolute log error of each stock's forecasts.", partial(_stock_chart, skill)),
        _stock_table(skill),
        Heading("Intervals and buffers"),
        *_calibration(skill),
        Heading("Method"),
        Text(
            f"A year is scored once {FEWEST_ERRORS} earlier errors were known, allowing for the stock's reporting "
            f"lag, and every method sees only what was known then. {skill.adjustment} The blend is "
            "official^0.75 x (3-year mean)^0.25; the correction for bias divides by the median ratio of the last "
            "ten forecasts to their returns.",
            role="method",
        ),
        Text("Past returns are as since revised, which slightly favors the other methods.", role="note"),
        Table("by_stock", "Every measure, by stock and method.", skill.by_stock, shown=False),
        Table("years", "Every forecast and return.", skill.years, shown=False),
        Table("weights", "The adjustment's weights, by year.", skill.weights, shown=False),
        Heading("Forecasts against outcomes"),
        *_outcomes(skill),
    ]
    result = {
        "stocks": {
            stock: rows.drop(columns="stock").set_index("method").to_dict("index")
            for stock, rows in skill.by_stock.groupby("stock", sort=False)
        },
        "overall": overall.to_dict("index"),
        "level": skill.level,
        "coverage": skill.coverage,
        "chance": skill.chance,
        "shortfalls": skill.shortfalls,
        "buffers": skill.buffers,
        "upcoming": skill.upcoming,
        "weights": skill.weights.iloc[-1].drop("year"),
    }
    return Document(
        title="Forecast skill", summary=summary, details=details, result=result, provenance=skill.provenance
    )


def _upcoming(skill: Skill) -> list[Block]:
    if not skill.upcoming:
        return []
    rows = [
        {"stock": stock, "year": each.year, "buffered": each.buffered}
        | {
            f"{name}_{key}": value
            for name in ("official", "adjusted")
            for key, value in asdict(getattr(each, name)).items()
        }
        for stock, each in skill.upcoming.items()
    ]
    level = show.level(skill.level)
    fields = [
        Field("stock", "Stock"),
        Field("year", "Year", "year"),
        Field("official_estimate", "Official (supplied)", "fish"),
        Field("official_low", f"{level} low", "fish", terminal=False),
        Field("official_high", f"{level} high", "fish", terminal=False),
        Field("buffered", f"Buffered to {show.level(skill.chance)}", "fish"),
        Field("adjusted_estimate", "Adjusted", "fish"),
        Field("adjusted_low", f"{level} low", "fish"),
        Field("adjusted_high", f"{level} high", "fish"),
    ]
    return [
        Table("upcoming", "Forecasts whose return is not yet known, in fish.", pd.DataFrame(rows), fields)
    ]


def _stock_table(skill: Skill) -> Table:
    official = skill.by_stock[(skill.by_stock["method"] == "official") & (skill.by_stock["n"] > 0)]
    male = skill.by_stock.pivot(index="stock", columns="method", values="male")
    frame = official[["stock", "n", "median_log_ratio"]].join(male, on="stock")
    frame["buffer"] = frame["stock"].map(skill.buffers)
    fields = [
        Field("stock", "Stock"),
        Field("n", "Years", "integer"),
        *(Field(method, name, "number", digits=2) for method, name in METHODS.items()),
        Field("median_log_ratio", "Official bias", "number", digits=2),
        Field("buffer", f"Buffer for {show.level(skill.chance)}", "number", digits=2),
    ]
    caption = "Mean absolute log error by method, with the official forecast's bias and the buffer that multiplies it."
    return Table("stocks", caption, frame, fields, search=len(frame) > 15)


def _calibration(skill: Skill) -> list[Block]:
    shares = [Field("official", "Official", "percent"), Field("adjusted", "Adjusted", "percent")]
    level = Field("level", "Stated level", "percent", digits=0)
    chance = Field("chance", "Accepted chance", "percent", digits=0)
    return [
        Text(
            f"Each year's interval and buffer come from the stock's last {FEWEST_ERRORS} to {MOST_ERRORS} known "
            "log errors, by Student's t about the forecast. Bias widens them and is not corrected.",
            role="method",
        ),
        Table("coverage", "Returns that fell inside their interval.", skill.coverage, [level, *shares]),
        Table(
            "shortfalls",
            "Returns that fell short of the buffered forecast.",
            skill.shortfalls,
            [chance, *shares],
        ),
    ]


def _outcomes(skill: Skill) -> list[Block]:
    stocks = [(name, rows) for name, rows in skill.years.groupby("stock", sort=False) if rows["scored"].any()]
    lines = {"official": "Official", "adjusted": "Adjusted"}
    blocks: list[Block] = [
        Chart(
            f"outcomes_{name}",
            f"{name}: forecasts and returns.",
            partial(charts.against_outcomes, rows[["year", "actual", *lines]], lines, height=150),
        )
        for name, rows in stocks[:MOST_STOCK_CHARTS]
    ]
    if more := len(stocks[MOST_STOCK_CHARTS:]):
        blocks.append(Text(f"{show.fish(more)} more stocks are in years.csv and not drawn.", role="note"))
    return blocks


def _stock_chart(skill: Skill) -> Spec:
    shown = skill.by_stock[
        skill.by_stock["method"].isin(["official", "adjusted"]) & (skill.by_stock["n"] > 0)
    ]
    order = list(shown[shown["method"] == "official"].sort_values("male")["stock"])
    names = {"field": "method", "type": "nominal", "title": None}
    domain = {"domain": ["Official", "Adjusted"]}
    return {
        "height": {"step": 17},
        "data": {"values": shown[["stock", "male"]].assign(method=shown["method"].map(METHODS))},
        "encoding": {
            "y": {"field": "stock", "type": "nominal", "sort": order, "title": None},
            "x": {
                "field": "male",
                "type": "quantitative",
                "title": "Mean absolute log error (less is better)",
            },
        },
        "layer": [
            {
                "mark": {"type": "line", "color": theme.GRAY, "strokeWidth": 1},
                "encoding": {"detail": {"field": "stock"}},
            },
            {
                "mark": {"type": "point", "filled": True, "size": 60, "opacity": 1},
                "encoding": {
                    "color": names | {"scale": domain | {"range": [theme.BLUE, theme.ORANGE]}},
                    "shape": names | {"scale": domain | {"range": ["circle", "diamond"]}},
                    "tooltip": [{"field": "stock"}, {"field": "method"}, {"field": "male", "format": ".3f"}],
                },
            },
        ],
    }
