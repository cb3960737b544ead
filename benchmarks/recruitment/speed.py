"""kype against R and JAGS, in CPU seconds: python benchmarks/recruitment/speed.py [klamath] [rogue] [speel] [memory]

Needs Rscript with rjags. kype is timed from the file to every estimate with its interval, after its imports;
R is timed after loading its data, and gives S_MSY alone.
"""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

from kype import recruitment
from kype.examples import find_example

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
PUBLISHED = ROOT / "validation" / "published" / "recruitment"
OUTSIDE = Path(os.environ.get("KYPE_OUTSIDE") or ROOT.parent / "shared" / "outside")
REPLICATES, LOOP_REPLICATES = 100_000, 4_000


def r(script, *arguments):
    """The CPU seconds that a baseline reports, and its smallest effective size if it has one."""
    command = ["Rscript", HERE / script, *map(str, arguments)]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    size = re.search(r"effective size (\d+)", printed)
    return float(re.search(r"([\d.]+) CPU s;", printed)[1]), int(size[1]) if size else None


def best_of(count, job):
    seconds = []
    for _ in range(count):
        start = time.process_time()
        job()
        seconds.append(time.process_time() - start)
    return min(seconds)


def klamath():
    table = find_example("klamath-recruitment").folder / "broods.csv"
    ours = best_of(
        5, lambda: recruitment.fit(table, covariates="survival:log", bootstrap=REPLICATES).estimates
    )
    matrix = min(r("klamath_bootstrap.R", PUBLISHED, "matrix", REPLICATES)[0] for _ in range(5))
    loop = r("klamath_bootstrap.R", PUBLISHED, "lm", LOOP_REPLICATES)[0] * REPLICATES / LOOP_REPLICATES
    print(f"Klamath, {REPLICATES:,} replicates: kype {ours:.4f} s")
    print(f"  vectorized R {matrix:.3f} s: {matrix / ours:.1f} times")
    print(f"  lm loop {loop:.0f} s, scaled from {LOOP_REPLICATES:,} replicates: {loop / ours:,.0f} times")


def rogue():
    study, draws = find_example("rogue-recruitment").path, 200_000
    ours = draws / best_of(5, lambda: recruitment.fit(study, draws=draws).estimates)
    print(f"Rogue: kype {ours:,.0f} independent draws a second")
    for thin in (31, 1):
        seconds, size = r("rogue_jags.R", PUBLISHED, thin)
        print(
            f"  JAGS thinned by {thin}, {size / seconds:,.0f} effective: {ours / (size / seconds):,.0f} times"
        )


def speel():
    table = OUTSIDE / "recruitment" / "speel" / "Speel_sockeye.csv"
    if not table.exists():
        print("Speel: skipped. Set KYPE_OUTSIDE to the folder of outside files.")
        return
    start = time.process_time()
    fit = recruitment.fit_state_space(table)
    ours = time.process_time() - start
    size = (
        fit.convergence.set_index("quantity")
        .loc[["ln_alpha", "beta", "phi", "sigma"], "effective_size"]
        .min()
    )
    seconds, theirs = r("speel_jags.R", table)
    print(f"Speel: kype {size:,.0f} effective draws in {ours:.1f} s, importing and compiling included")
    print(f"  JAGS {theirs:,} in {seconds:.1f} s: {size / ours / (theirs / seconds):.1f} times")


def memory():
    for options in (["--example", "klamath"], [PUBLISHED / "chehalis.csv", "--resample", "cases"]):
        command = [sys.executable, "-m", "kype", "recruitment", *options, "--bootstrap", "1000000", "--json"]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        assert status == 0
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        print(
            f"A million replicates of {Path(options[-1]).name}: {megabytes:.0f} MB at most, for the whole command"
        )


if __name__ == "__main__":
    # Memory goes first: a child's peak starts from its parent's size.
    for benchmark in (memory, klamath, rogue, speel):
        if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
            benchmark()
