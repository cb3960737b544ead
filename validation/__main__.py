"""`python -m validation [NAME...]` prints what does not match its report. `--write` renews the manual's page."""

import sys
from collections import Counter

from validation import page
from validation.check import compare, report, report_names

if sys.argv[1:] == ["--write"]:
    by_module = {name: page.computed(name, report(name).TOPIC) for name in report_names()}
    if failing := [name for name, found in by_module.items() if "failed" in found.values()]:
        sys.exit(f"Nothing was written. See: python -m validation {' '.join(failing)}")
    page.record(by_module)
    sys.exit()

failed = False
for name in sys.argv[1:] or report_names():
    counts: Counter[str] = Counter()
    for figure, value, verdict in compare(name):
        counts[verdict] += 1
        if verdict in ("failed", "differs"):
            print(
                f"{verdict}: {figure.case} {figure.quantity}: kype {value}, published {figure.published}, "
                f"recomputed {figure.recomputed}, tolerance {figure.tolerance or 'none'}"
            )
    print(name, dict(counts))
    failed |= bool(counts["failed"])
sys.exit(failed)
