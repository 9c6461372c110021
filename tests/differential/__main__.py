"""Longer runs than pytest's. Each failure is printed with its case, and the counts come last."""

import argparse
import collections
import itertools
import sys
import tempfile
import time
import traceback

from tests.differential.cases import KINDS
from tests.differential.checks import check_seed

HEADINGS = ("cases", "with rows", "rows", "rightly refused", "failed")


def seeds_for(minutes, first):
    deadline = time.monotonic() + 60 * minutes
    return itertools.takewhile(lambda _: time.monotonic() < deadline, itertools.count(first))


def main():
    parser = argparse.ArgumentParser("python -m tests.differential", description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, help="check just these cases")
    parser.add_argument("--minutes", type=float, default=1, help="otherwise, check cases for so long")
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    counts, failed = collections.defaultdict(collections.Counter), []
    for seed in arguments.seeds or seeds_for(arguments.minutes, arguments.first_seed):
        try:
            with tempfile.TemporaryDirectory() as folder:
                rows = check_seed(seed, folder)
            outcome = {"rightly refused": 1} if rows is None else {"with rows": int(rows > 0), "rows": rows}
        except Exception as error:
            outcome = {"failed": 1}
            failed.append(seed)
            print(f"--- seed {seed}\n", *traceback.format_exception_only(error), sep="", flush=True)
        for kind in (KINDS[seed % len(KINDS)], "all"):
            counts[kind].update({"cases": 1} | outcome)
    print(f"{'':16}", *(f"{heading:>15}" for heading in HEADINGS))
    for kind in (*KINDS, "all"):
        print(f"{kind:16}", *(f"{counts[kind][heading]:15,}" for heading in HEADINGS))
    if failed:
        print("To check the failures again, give these seeds:", *failed)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
