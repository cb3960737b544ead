"""Each page's job in a real browser, with a bad upload, and repeated from its downloaded study."""

import io
import zipfile

import pytest

from kype.document import show
from kype.examples import find_example

WHAT_IF = "What if its forecast were (fish)"


def example_file(example, name):
    return find_example(example).folder / name


def test_season(visit, repeat, write):
    screen = visit("season")
    assert "constrain the 2015 season" in screen.lead
    screen.type(WHAT_IF, "many")
    assert "many" in screen.fault_beside(WHAT_IF)
    screen.type(WHAT_IF, "200,000")
    # 200,000 potential spawners less the goal of 122,000 leaves 39% to catch.
    assert "70.0% \u2192 39.0%" in screen.panel.locator("table[data-name=moved]").inner_text()

    screen.panel.get_by_role("link", name="Klamath River fall Chinook").first.click()
    screen.wait()
    assert "423,629" in screen.panel.inner_text()
    assert screen.panel.locator(".chart svg").count() > 0

    screen.press("Inputs")
    screen.choose("File", "klamath.csv")
    screen.type("Row 35, river_age2_thousands", "5")
    assert "423,629 \u2192" in screen.panel.locator("table[data-name=moved]").inner_text()
    stocks = repeat(screen)["stocks"]
    assert stocks["sacramento_fall"]["allowed_rate"] == pytest.approx(0.39)
    assert show.fish(stocks["klamath_fall"]["forecast"]["estimate"]) in screen.panel.inner_text()

    screen.upload(write("study.toml", "format = 1\nyear = 2026\n[stock.x]\nname = Alder\n"))
    assert "line 4" in screen.fault_beside("Text of study.toml")
    screen.control("Text of study.toml").fill(
        "format = 1\nyear = 2015\n[stock.sacramento_fall]\nforecast = { supplied = 244_000 }\n"
    )
    screen.press("Apply changes")
    assert "50%" in screen.lead


def test_forecast(visit, repeat, write):
    screen = visit("forecast")
    screen.choose("Method", "Sibling regression")
    screen.choose("Interval", "80%")
    assert "423,629 fish" in screen.lead
    assert "80% interval" in screen.lead
    screen.press("Hindcast record and working")
    assert screen.panel.locator("table[data-name=skill]").is_visible()
    assert round(repeat(screen)["total"]["estimate"]) == 423_629

    counts = [10, 12, 9, 14, 11, "lots", 13, 15]
    screen.upload(
        write("my runs.csv", "When,Run\n" + "".join(f"{2010 + n},{c}\n" for n, c in enumerate(counts)))
    )
    assert "no column of years" in screen.trouble
    screen.choose("Column for year", "When")
    assert "'lots'" in screen.fault_beside("Row 7, Run")
    screen.type("Row 7, Run", "8")
    screen.choose("Unit of run", "Thousands")
    screen.choose("Method", "Long-term geometric mean")
    geometric_mean = 1000 * (10 * 12 * 9 * 14 * 11 * 8 * 13 * 15) ** (1 / 8)
    assert f"{geometric_mean:,.0f} fish" in screen.lead
    assert repeat(screen)["total"]["estimate"] == pytest.approx(geometric_mean)


def test_escapement_goal(visit, repeat, write):
    screen = visit("goal")
    assert "S_MSY is 40,7" in screen.lead
    screen.choose("Intervals from", "Delta method (quick)")
    screen.panel.locator("[data-pick] text", has_text="1995").click()
    screen.wait()
    assert not screen.control("1995").is_checked()
    screen.choose("Curve", "Beverton-Holt")
    screen.choose("Aim for this share of MSY", "80%")
    assert "80% of MSY" in screen.panel.inner_text()
    result = repeat(screen)
    assert [row["brood_year"] for row in result["left_out"]] == [1995]
    assert show.fish(result["estimates"]["s_msy"]["estimate"]) in screen.lead
    for words, part in (("Word document", "word/document.xml"), ("Excel workbook", "xl/workbook.xml")):
        assert part in zipfile.ZipFile(io.BytesIO(screen.download(words))).namelist()

    pairs = [(5, 20), (12, 33), (20, 46), (31, 44), (44, 47), (9, 30), (26, 39), (55, 36)]
    rows = "".join(f"{2000 + n},{s},{r}\n" for n, (s, r) in enumerate(pairs))
    screen.upload(write("creek.csv", f"Brood,<b>Weir</b> (thousands),Recruits (thousands)\n{rows}"))
    assert "no column 'spawners'" in screen.fault_beside("Column for spawners")
    screen.choose("Column for spawners", "<b>Weir</b> (thousands)")
    assert screen.control("Unit of spawners").input_value() == "thousands"
    s_msy = repeat(screen)["estimates"]["s_msy"]["estimate"]
    assert 10_000 < s_msy < 30_000
    assert show.fish(s_msy) in screen.lead


def test_rules_and_risk(visit, repeat, write):
    screen = visit("risk")
    screen.unfold("The simulation")
    screen.type("Simulated futures", "500")
    screen.type("Low, Medium", "150")
    assert "between 0 and 100" in screen.fault_beside("Low, Medium")
    screen.type("Low, Medium", "50")
    assert "matrix, edited" in screen.panel.locator(".chart").text_content()
    rules = {row["rule"]: row for row in repeat(screen)["rules"]}
    assert rules["matrix, edited"]["risk"] > rules["matrix"]["risk"]
    assert f"As edited, it has a risk of {show.percent(rules['matrix, edited']['risk'])}" in screen.lead

    before = screen.lead
    screen.type("Most rules to try", "200000")
    screen.press("Search", "busy")
    screen.section.locator("progress[value]").wait_for()
    screen.press("Cancel")
    assert screen.lead == before
    screen.type("Most rules to try", "20")
    screen.press("Search")
    repeat(screen)
    assert "kype risk search study.toml" in screen.section.locator(".command").text_content()

    write("secret.csv", "name,curve\n")
    screen.upload(write("study.toml", 'format = 1\npopulations = "../../../secret.csv"\n'))
    assert "secret.csv is outside the study's folder" in screen.trouble


def test_fisheries(visit, repeat, write):
    screen = visit("fisheries")
    assert "It breaks" in screen.lead
    screen.type("North Troll, May-Jun", "2,000")
    assert "breaks" not in screen.lead
    screen.type("Bay Net, Jul-Sep", "3000")
    assert "held by effort" in screen.fault_beside("Bay Net, Jul-Sep")
    screen.type("Ceiling for Marked Alder fall", "40")
    broken = [row for row in repeat(screen, status=1)["limits"] if not row["met"]]
    assert [row["name"] for row in broken] == ["Marked Alder fall"]
    assert show.percent(broken[0]["value"], 2) in screen.panel.inner_text()

    screen.press("Optimize")
    assert show.fish(repeat(screen)["catch_after"]) in screen.lead
    screen.press("Use this plan")
    assert "breaks" not in screen.lead
    screen.choose("Compare with", "This run as stored")
    assert "to 40.00%" in screen.lead
    repeat(screen)

    screen.upload(write("broken.mdb", "This is no database."))
    assert "broken.mdb is not a FRAM database" in screen.trouble
    screen.upload(*example_file("made-up-chinook", "database").iterdir())
    assert "3 runs" in screen.lead
    screen.choose("Run", "1: SLC-Made-up preseason")
    assert show.fish(repeat(screen)["landed"]) in screen.lead


def test_tags_and_cohorts(visit, repeat, write):
    screen = visit("tags")
    assert "broods" in screen.lead
    screen.drop("shopping.csv", "item,price\nnet,4\n")
    assert "shopping.csv is not an RMIS file" in screen.trouble

    spawners = write(
        "counts.csv", "year,spawners\n" + "".join(f"{1995 + n},{40 + n * 37 % 90}\n" for n in range(25))
    )
    screen.upload(
        *(example_file("made-up-tags", name) for name in ("releases.csv", "recoveries.csv")), spawners
    )
    screen.type("Stock", "Alder")
    screen.choose("Mark", "Adipose clipped")
    screen.type("Ages", "2-5")
    screen.press("Brood table")
    broods = repeat(screen)["broods"]
    table = screen.panel.locator("table[data-name=broods]").inner_text()
    assert broods and all(show.fish(brood["recruits"]["estimate"]) in table for brood in broods)

    screen.section.get_by_role("button", name="Send to Escapement goal").click()
    screen.page.locator('section[aria-label="Escapement goal"]').wait_for()
    screen.wait()
    assert not screen.trouble
    assert screen.section.get_by_role("checkbox").count() == len(broods)
    repeat(screen)


def test_the_keyboard_reaches_every_control_and_keeps_its_place(visit):
    screen = visit("fisheries")
    unnamed = screen.page.evaluate(
        """[...document.querySelectorAll("input, select, textarea, button")]
        .filter((each) => !(each.labels[0]?.textContent.trim() || each.ariaLabel))
        .filter((each) => !(each.matches("button") && each.textContent))
        .map((each) => each.outerHTML)"""
    )
    assert unnamed == []
    focused = "document.activeElement.ariaLabel"
    for _ in range(40):
        screen.page.keyboard.press("Tab")
        if screen.page.evaluate(focused) == "North Troll, May-Jun":
            break
    # Two cells typed with no pause between them, as one would down a column.
    for key in [*"1500", "ArrowDown", *"2500", "Enter"]:
        screen.page.keyboard.press(key)
    screen.wait()
    assert screen.page.evaluate(focused) == "South Troll, May-Jun"
    screen.page.reload()
    screen.wait()
    assert [screen.control(f"{area} Troll, May-Jun").input_value() for area in ("North", "South")] == [
        "1,500",
        "2,500",
    ]
    screen.press("Undo")
    assert screen.control("South Troll, May-Jun").input_value() == "5,000"


def test_an_oversized_file_is_refused_before_it_is_sent(visit, write):
    screen = visit("tags")
    screen.section.get_by_label("Open your own files").set_input_files(write("big.csv", "x" * 1_000_001))
    assert "up to 1 MB" in screen.section.locator(".refusal:not([hidden])").inner_text()
