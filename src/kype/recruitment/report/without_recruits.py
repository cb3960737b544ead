"""The reports of the habitat and percentile methods, which need no recruits."""

from functools import partial

import numpy as np
import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Table, Text, show, theme
from kype.document.theme import Spec
from kype.estimate import Estimate
from kype.recruitment.habitat_model import AreaRegression, Habitat
from kype.recruitment.percentile import REPLICATES, TIERS, PercentileGoal
from kype.recruitment.report import charts
from kype.recruitment.report.common import QUANTITIES


def habitat_document(habitat: Habitat) -> Document:
    settings, predictions = habitat.settings, habitat.predictions
    refit, level = habitat.regressions[0].data is not None, show.level(settings.level)
    columns = [
        Field("life_history", "Life history"),
        Field("quantity", "Quantity"),
        Field("stocks", "Stocks", "integer"),
    ]
    columns += [Field(name, name.capitalize(), "number", 3) for name in ("intercept", "slope", "variance")]
    origin = f"{'computed from' if refit else 'supplied by'} {habitat.source}"
    coefficients = Table("coefficients", f"Regressions on ln(area), {origin}", habitat.coefficients, columns)
    how = "a residual bootstrap" if settings.bootstrap else "from the standard errors"
    method = (
        f"The log of each reference point is regressed on the log of accessible watershed area, with "
        f"coefficients {origin}. "
        "The estimate adds half the residual variance. This stock's interval includes the scatter of stocks about the "
        f"line; that of the mean ({how}) does not."
    )
    details: list[Block] = [
        Chart(
            f"area_{number}",
            f"S_MSY and watershed area, life history: {each.life_history}",
            partial(_area_chart, each, habitat),
        )
        for number, each in enumerate((each for each in habitat.regressions if each.quantity == "s_msy"), 1)
    ]
    rows = {str(row["quantity"]): row for row in predictions.to_dict("records")}
    estimates = {name: Estimate(row["estimate"], row["low"], row["high"]) for name, row in rows.items()}
    summary: list[Block] = [Text(f"The habitat model, refitted to {habitat.source}.", "lead"), coefficients]
    if estimates:
        labels = {"estimate": "Estimate", "low": f"This stock, {level} low", "high": "High"}
        labels |= {"mean_low": f"Mean of such stocks, {level} low", "mean_high": "High"}
        fields = [Field("label", "Quantity"), *(Field(name, label, "fish") for name, label in labels.items())]
        frame = predictions.assign(label=[QUANTITIES[name][0] for name in rows])
        lead = (
            f"For Chinook in {show.number(settings.area)} square kilometers of watershed, the habitat model "
            f"gives an S_MSY of {show.fish(estimates['s_msy'].estimate)} spawners "
            f"({show.interval(estimates['s_msy'], settings.level)})."
        )
        summary = [Text(lead, "lead"), Table("predictions", "Computed from watershed area", frame, fields)]
        details.append(coefficients)
    return Document(
        title="Habitat model",
        summary=[*summary, *map(Caution, habitat.warnings), Text(method, "method")],
        details=details,
        result={
            "area": settings.area,
            "source": habitat.source,
            "estimates": estimates,
            "means": {
                name: Estimate(row["estimate"], row["mean_low"], row["mean_high"])
                for name, row in rows.items()
            },
            "coefficients": habitat.coefficients,
        },
        provenance=habitat.provenance,
    )


def _area_chart(regression: AreaRegression, habitat: Habitat) -> Spec:
    area = habitat.settings.area
    reach = [*regression.areas, *([area] if area else [])]
    areas = np.geomspace(min(reach) / 1.3, max(reach) * 1.3, 40)
    line = pd.DataFrame({"area": areas, **regression.predict(areas, habitat.settings.level)})
    scale = {"type": "log", "nice": False}
    x = charts.axis("area", scale=scale)
    layers = [
        charts.layer(line, "line", x=x, y=charts.axis("estimate", scale=scale)),
        charts.band(line, x, "low", "high"),
    ]
    if regression.data is not None:
        layers.append(
            charts.dots(
                regression.data, x, charts.axis("s_msy"), "stock" if "stock" in regression.data else "area"
            )
        )
    if area:
        layers.append(charts.rule("x", area, theme.RED))
    return charts.stack(layers, "Watershed area (square kilometers)", "S_MSY (spawners)")


def percentile_document(goal: PercentileGoal) -> Document:
    frame, (low, high), level = goal.broods.frame, TIERS[goal.tier], show.level(goal.settings.level)
    counts = frame[["brood_year", "spawners"]].set_axis(["year", "escapement"], axis=1)
    fields = [
        Field("bound", "Bound"),
        Field("percentile", "Percentile", "integer"),
        Field("estimate", "Spawners", "fish"),
    ]
    fields += [Field("low", f"{level} low", "fish"), Field("high", f"{level} high", "fish")]
    lead = (
        f"{goal.broods.where}: the percentile method gives a goal range of {show.fish(goal.lower.estimate)} to "
        f"{show.fish(goal.upper.estimate)} spawners."
    )
    error = "" if goal.tier == 3 else f" and {goal.settings.counting_error} counting error"
    method = (
        f"The range runs from percentile {low} to percentile {high} of {len(frame)} escapements "
        f"({show.years(counts['year'])}), as Clark et al. (2014) advise for a contrast of {goal.contrast:.1f}{error}. "
        f"It is a proxy for a range about S_MSY. Each bound's interval is from {REPLICATES:,} resamples of the years."
    )
    layers = [
        charts.dots(counts, theme.year_axis(), charts.axis("escapement"), "year"),
        *(charts.rule("y", end.estimate, theme.RED) for end in (goal.lower, goal.upper)),
    ]
    return Document(
        title="Escapement goal by the percentile method",
        summary=[
            Text(lead, "lead"),
            Table("goal_range", "Computed goal range", goal.to_frame(), fields),
            *map(Caution, goal.warnings),
            Text(method, "method"),
        ],
        details=[
            Chart(
                "escapements",
                "Escapements, and the goal range between the dashed lines",
                lambda: charts.stack(layers, "Year", "Spawners"),
            ),
            Table(
                "escapements",
                "Escapements as supplied",
                counts,
                [Field("year", "Year", "year"), Field("escapement", "Escapement", "fish")],
            ),
        ],
        result={
            "n": len(frame),
            "contrast": goal.contrast,
            "tier": goal.tier,
            "percentiles": [low, high],
            "lower": goal.lower,
            "upper": goal.upper,
        },
        provenance=goal.provenance,
    )
