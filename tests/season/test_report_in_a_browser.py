from kype.season import assess_season
from tests.browser import wait_for_charts

HOSTILE = "<script>window.ran = 1</script><img src=x onerror='window.ran = 1'>"


def test_every_chart_draws_offline_and_the_search_box_filters(browser, pacific, tmp_path):
    page = browser.open(pacific.save(tmp_path / "report.html"))
    wait_for_charts(page)
    drawn = page.locator(".chart[data-drawn=yes] svg:has(g.role-mark path)")
    assert drawn.count() == len(pacific.document().charts) > 100
    page.get_by_label("Search").fill("hoh COHO")
    rows = page.locator("table[data-name=all_stocks] tbody tr:not(.group):visible")
    assert rows.count() == 1
    rows.get_by_role("link").click()
    assert page.locator("h3:target").inner_text() == "Hoh River natural coho"


def test_a_stock_named_script_stays_text(browser, creek, tmp_path):
    creek.edit("study.toml", '"Alder Creek coho"', f'"{HOSTILE}"')
    creek.edit("rule.toml", '"ocean age-3 abundance"', f'"{HOSTILE}"')
    page = browser.open(assess_season(creek.study).save(tmp_path / "report.html"))
    wait_for_charts(page)
    assert page.locator("h3").inner_text() == HOSTILE
    assert page.locator(".chart[data-drawn=yes]").count() == page.locator(".chart").count() > 1
    assert page.evaluate("window.ran") is None
    assert page.locator("img").count() == 0
