"""The command: `python -m benchmarks SUITE... --proteins FASTA --work FOLDER --out FOLDER`."""

import importlib
import sys
import tempfile
import time
import traceback
from pathlib import Path
from typing import Any

import click

from benchmarks.bench import Bench
from benchmarks.report import Report
from benchmarks.workloads import Inputs

# `genome` and `scale` are last because their indexes push the others out of the file cache.
SUITES = (
    "speed",
    "startup",
    "earlier",
    "scanning",
    "agreement",
    "match",
    "reads",
    "sparse",
    "patterns",
    "pipeline",
    "online",
    "soak",
    "cores",
    "engines",
    "pool",
    "build",
    "heuristic",
    "genes",
    "commands",
    "formats",
    "sensitivity",
    "limits",
    "genome",
    "scale",
)

_FILE = click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path)
_FOLDER = click.Path(file_okay=False, resolve_path=True, path_type=Path)


@click.command(no_args_is_help=True, context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("suites", metavar="SUITE...", nargs=-1, required=True, type=click.Choice([*SUITES, "all"]))
@click.option("--proteins", type=_FILE, required=True, help="The protein database, such as Swiss-Prot.")
@click.option("--genomes", type=_FILE, help="The DNA database. Without it, rows on DNA are left out.")
@click.option(
    "--chromosome",
    type=_FILE,
    help="A chromosome with real repeats, such as human X.",
)
@click.option("--human-genome", type=_FILE, help="A genome of about three billion bases, or a stand-in for one.")
@click.option("--earlier", type=_FILE, help="The `oasis` program of release 1.1.0, in an environment of its own.")
@click.option("--query-source", type=_FILE, help="Proteins to cut queries from. Default: the database.")
@click.option("--other-proteins", type=_FILE, help="Some 20,000 further proteins: many queries, and a small database.")
@click.option("--nine-mers", type=_FILE, help="Real peptides of 9 residues. Default: cut ones.")
@click.option("--fifteen-mers", type=_FILE, help="Real peptides of 15 residues. Default: cut ones.")
@click.option("--guides", type=_FILE, help="Real CRISPR guides, all of one length. Default: cut ones.")
@click.option("--scop", type=_FILE, help="Domains named id/class.fold.superfamily.family, for sensitivity.")
@click.option("--primers", type=_FILE, nargs=3, metavar="TSV BED FASTA", help="An ARTIC scheme and its genome.")
@click.option("--work", type=_FOLDER, required=True, help="Where indexes and query files are kept between runs.")
@click.option("--out", type=_FOLDER, required=True, help="Where tables and plots go.")
@click.option("--full", is_flag=True, help="Give slow tools all queries, not subsets. This takes many hours.")
def main(suites: tuple[str, ...], work: Path, out: Path, **inputs: Any) -> None:
    """Measure oasis beside its peers. The exit status is 1 if a suite fails or tools disagree on hits.

    benchmarks/README.md lists the suites.
    """
    for folder in (work, out):
        folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="scratch-", dir=work) as scratch:
        bench = Bench(Inputs(**inputs), work, Path(scratch))
        outcomes = {suite: _run(suite, bench, out) for suite in (SUITES if "all" in suites else suites)}
    print()
    for suite, (seconds, trouble) in outcomes.items():
        print(f"{suite:12}{seconds:6,.0f} s  {trouble}")
    sys.exit(any(trouble for _, trouble in outcomes.values()))


def _run(suite: str, bench: Bench, out: Path) -> tuple[float, str]:
    """A suite's time, and what went wrong in it. A failure does not cost the later suites their turn."""
    report, started = Report(out, suite), time.perf_counter()
    try:
        importlib.import_module(f"benchmarks.suites.{suite}").run(bench, report)
        trouble = "tools disagree" if report.disagreements else ""
    except Exception:
        traceback.print_exc()
        report.text("**The suite failed here.**")
        trouble = "failed"
    report.close(seconds := time.perf_counter() - started)
    return seconds, trouble


if __name__ == "__main__":
    main()
