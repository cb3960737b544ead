"""`python -m validation [NAME...]` prints what does not match its report, and the counts."""

import sys
from collections import Counter

from validation.check import compare, report_names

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
