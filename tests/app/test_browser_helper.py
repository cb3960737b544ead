from tests.browser import Browser


def test_the_helper_notices_errors_and_requests_for_other_files(chromium, tmp_path):
    (tmp_path / "other.css").write_text("p {}")
    (tmp_path / "page.html").write_text(
        '<link rel="stylesheet" href="other.css"><script>console.error("oh"); missing()</script>'
    )
    watched = Browser(chromium)
    watched.open(tmp_path / "page.html")
    watched.context.close()
    assert {fault.split(":")[0] for fault in watched.faults} == {
        "outside request",
        "console error",
        "script error",
    }
