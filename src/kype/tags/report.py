"""Reports on recoveries, releases and catch samples."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Heading, Table, Text, show, theme
from kype.tags.download import Download
from kype.tags.releases import COUNTS
from kype.tags.selection import SPECIES

if TYPE_CHECKING:
    from kype.tags.summary import ReleaseSummary, SampleSummary, TagSummary

BROOD, GROUP = Field("brood_year", "Brood", "year"), Field("group", "Fishery")
TAGS, ESTIMATED = Field("tags", "Tags", "integer"), Field("estimated", "Tagged fish", "fish", digits=2)
_TAGGED = [TAGS, ESTIMATED, Field("estimated_se", "SE", "fish", digits=1)]
_EXPANDED = [Field("expanded", "Whole release (fish)", "fish"), Field("expanded_se", "SE", "fish")]
_WEIGHTS = [
    Field("blank_weights", "Blank weights", "integer"),
    Field("zero_weights", "Zero weights", "integer"),
]
_RELEASED = [
    Field(name, label, "fish")
    for name, label in zip(
        COUNTS, ("Tagged", "Tagged and clipped", "Clipped", "Not clipped", "All fish"), strict=True
    )
]
_CATCH = [
    Field("species", "Species"),
    Field("run_year", "Year", "year"),
    GROUP,
    Field("caught", "Catch (supplied)", "fish"),
    Field("sampled", "Sampled (supplied)", "fish"),
]
_MOST_BARS = 25


def accounting(download: Download) -> list[Block]:
    """What became of every row of the recovery files."""
    found = download.recoveries
    fates = [
        Field("meaning", "What became of it"),
        Field("rows", "Rows", "integer"),
        Field("estimated", "Sum of weights", "fish", digits=2),
    ]
    blocks: list[Block] = [
        Heading("Every row accounted for"),
        Table(
            "rows",
            f"The {show.counted(found.ledger['rows'].sum(), 'row')} of the recovery files",
            found.ledger,
            fates,
        ),
    ]
    if len(found.unmatched):
        fields = [Field("tag_code", "Tag code"), TAGS, ESTIMATED]
        blocks += _with_first_rows(
            Table("unmatched", "Tag codes with no release row", found.unmatched, fields)
        )
    if len(found.unmapped):
        fields = [
            Field("fishery", "Fishery code", "year"),
            Field("location", "Location code"),
            TAGS,
            ESTIMATED,
        ]
        blocks += _with_first_rows(Table("unmapped", "Unmapped fisheries", found.unmapped, fields))
    return blocks


def _with_first_rows(table: Table, most: int = 40) -> list[Block]:
    """A table that may be long: a report shows its start, and its file holds it all."""
    if len(table.frame) <= most:
        return [table]
    caption = f"{table.caption}: the first {most} of the {len(table.frame):,} rows in {table.name}.csv"
    return [
        Table(table.name, caption, table.frame.head(most), table.fields, saved=False),
        Table(table.name, table.caption, table.frame, table.fields, shown=False),
    ]


def summary_document(summary: TagSummary) -> Document:
    download, total, groups = summary.download, summary.total, summary.by_group()
    used = int(groups["tags"].sum())
    interval = f" ({show.interval(total, summary.level)})" if total.low else ""
    lead = (
        f"Of {show.counted(summary.rows, 'row')}, {summary.tags_read:,} are tags that were read and "
        f"{used:,} were used. "
        f"They stand for {show.fish(total.estimate)} tagged fish{interval}."
    )
    sums = _TAGGED + (_EXPANDED if download.releases else [])
    top: list[Block] = [
        Text(lead, role="lead"),
        Table(
            "fisheries",
            "Recoveries by fishery (computed from the agencies' sample weights)",
            groups,
            [GROUP, *sums, *_WEIGHTS],
        ),
    ]
    if download.settings.names_releases:
        top.append(Text(f"Chosen: {describe(download.chosen)}.", role="note"))
    details: list[Block] = (
        [Chart("fisheries", "Tagged fish by fishery", lambda: _bars(groups))] if used else []
    )
    broods = summary.by("brood_year")
    if len(broods):
        ages = summary.by("brood_year", "age", "group")
        by_code = summary.by("tag_code", "brood_year", "age", "group")
        details += [
            Chart("ages", "Tagged fish by brood and age", lambda: _broods(summary.by("brood_year", "age"))),
            Table("by_brood", "Recoveries by brood", broods, [BROOD, *sums]),
            Table("catch_at_age", "Recoveries by brood, age and fishery", ages, shown=False),
            Table("by_code", "Recoveries by tag code, age and fishery", by_code, shown=False),
        ]
    details.append(
        Table("by_year", "Recoveries by run year and fishery", summary.by("run_year", "group"), shown=False)
    )
    if summary.contributions is not None:
        fields = [
            *_CATCH,
            TAGS,
            Field("fish", "From these releases", "fish"),
            Field("low", "Low", "fish"),
            Field("high", "High", "fish"),
            Field("share_of_catch", "Share of catch", "percent", digits=2),
        ]
        caption = f"Contribution to each catch, tagged or not, with {show.level(summary.level)} intervals"
        details += _with_first_rows(
            Table("contributions", caption, _species_named(summary.contributions), fields), 200
        )
    findable = "tagged" if download.settings.checked == "all" else "clipped and tagged"
    details += [
        *accounting(download),
        Heading("Method"),
        Text(
            "Tagged fish are the sum of the reporting agencies' sample weights over the coded-wire tags that were "
            "read (tag status 1). Whole-release figures multiply each tag by its group's fish released "
            f"over fish {findable}. "
            "Standard errors (SE) are for the sampling of catches alone: a tag that stands for r fish adds r (r - 1) "
            "to the variance, and catches and release counts are taken as known.",
            role="method",
        ),
    ]
    indexed = groups.set_index("group")
    return Document(
        title="Coded-wire-tag recoveries",
        summary=[*top, *map(Caution, summary.warnings)],
        details=details,
        result={
            "rows": summary.rows,
            "tags_read": summary.tags_read,
            "tags_used": used,
            "unmatched": summary.unmatched,
            "blank_weights": groups["blank_weights"].sum(),
            "estimated": summary.estimated,
            "estimated_se": indexed["estimated_se"],
            "expanded": indexed["expanded"],
            "expanded_se": indexed["expanded_se"],
            "total": total,
            "accounting": download.recoveries.ledger.set_index("fate")["rows"],
            "mended": download.recoveries.mended,
            "dates": download.recoveries.dates,
            "broods": broods,
            "contributions": summary.contributions,
        },
        provenance=summary.provenance,
    )


def describe(groups: pd.DataFrame) -> str:
    """'44 release groups of broods 1988-2008 (stock ALDER CR)'."""
    stocks = [" ".join(name.split()) for name in groups["stock_location_name"] if name]
    which = f" (stock {show.some(stocks)})" if stocks else ""
    return f"{show.counted(len(groups), 'release group')} of broods {show.years(groups['brood_year'])}{which}"


def release_document(summary: ReleaseSummary) -> Document:
    broods, totals = summary.to_frame(), summary.groups[COUNTS].sum()
    lead = (
        f"The {describe(summary.groups)} hold {show.fish(totals['released'])} fish, "
        f"of which {show.fish(totals['tagged'])} were tagged."
    )
    columns = [
        "tag_code",
        "brood_year",
        "stock_location_name",
        "hatchery_location_name",
        "release_location_name",
        "mark",
    ]
    return Document(
        title="Hatchery releases",
        summary=[
            Text(lead, role="lead"),
            Table(
                "releases",
                "Fish released, by brood (sums of supplied counts)",
                broods,
                [BROOD, Field("groups", "Groups", "integer"), *_RELEASED],
            ),
            *map(Caution, summary.warnings),
        ],
        details=[
            Table("release_groups", "Each release group", summary.groups[[*columns, *COUNTS]], shown=False),
            Text(
                "Tagged fish are the two coded-wire-tag counts, which are already net of tag loss. Clipped fish are "
                "those whose mark code starts with 5; fish of unknown mark count as not clipped. The files give no "
                "error for the counts, so there are no intervals.",
                role="method",
            ),
        ],
        result={"groups": len(summary.groups), **{name: totals[name] for name in COUNTS}, "broods": broods},
        provenance=summary.provenance,
    )


def sample_document(summary: SampleSummary) -> Document:
    years, check = _species_named(summary.to_frame()), summary.samples.weight_check()
    lead = (
        f"The files hold {show.counted(len(summary.samples.strata), 'stratum', 'strata')}. The reported weight "
        "follows from the "
        f"counts in {check['agreeing'].sum():,} of the {check['strata'].sum():,} in which it can be checked."
    )
    fields = [
        Field("agency", "Agency"),
        Field("strata", "Strata", "integer"),
        Field("agreeing", "Agreeing", "integer"),
        Field("share", "Share", "percent"),
    ]
    return Document(
        title="Catch samples",
        summary=[
            Text(lead, role="lead"),
            Table("weight_check", "Reported weights that agree with the counts", check, fields),
            *map(Caution, summary.warnings),
        ],
        details=[
            *_with_first_rows(
                Table(
                    "catches",
                    "Catch and sample",
                    years,
                    [*_CATCH, Field("sampled_share", "Share sampled", "percent")],
                ),
                200,
            ),
            Table("strata", "Each stratum", summary.samples.strata, shown=False),
            Text(
                "The implied weight is (caught / sampled) (tags found / tags read) (heads taken / heads processed). It "
                "is inferred from the agencies' figures and serves as a check, to 1% or to rounding: kype's estimates "
                "always use the reported weight.",
                role="method",
            ),
        ],
        result={"strata": len(summary.samples.strata), "weight_check": check, "catches": years},
        provenance=summary.provenance,
    )


def _species_named(frame: pd.DataFrame) -> pd.DataFrame:
    names = {number: name for name, number in SPECIES.items()}
    return frame.assign(species=[names.get(number, str(number)) for number in frame["species"]])


def _bars(groups: pd.DataFrame) -> dict[str, Any]:
    largest = groups.nlargest(_MOST_BARS, "estimated")[["group", "estimated", "tags"]]
    title = f"The {_MOST_BARS} largest" if len(groups) > _MOST_BARS else None
    return {
        "data": {"values": largest},
        "mark": {"type": "bar", "color": theme.BLUE, "tooltip": True},
        "encoding": {
            "y": {"field": "group", "type": "nominal", "sort": "-x", "title": title},
            "x": {"field": "estimated", "type": "quantitative", "title": "Tagged fish"},
        },
    }


def _broods(ages: pd.DataFrame) -> dict[str, Any]:
    return {
        "data": {"values": ages[["brood_year", "age", "estimated"]]},
        "width": theme.WIDTH,
        "mark": {"type": "bar", "tooltip": True},
        "encoding": {
            "x": {
                "field": "brood_year",
                "type": "ordinal",
                "title": "Brood year",
                "axis": {"labelOverlap": True, "labelAngle": 0},
            },
            "y": {"field": "estimated", "type": "quantitative", "title": "Tagged fish"},
            "color": {"field": "age", "type": "nominal", "title": "Age"},
            "order": {"field": "age"},
        },
    }
