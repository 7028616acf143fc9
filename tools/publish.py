"""Copy a results folder in a size fit to commit: every row, but no logs, and long traces thinned.

python -m tools.publish out/results/nosbench results/nosbench --points solved --methods auto

Points are packed exactly, so `mpec rejudge` can check the copy. It also restores large problems' multipliers.
"""

import argparse
import sys
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

from harness.errors import HarnessError, unknown_name
from harness.storage.details_file import format_record
from harness.storage.folder import POINTS, ResultsWriter, each_details, read_results
from harness.storage.packed_points import Point, write_points
from harness.storage.records import SOLVED, RunKey
from harness.storage.traces import thinned

MOST_TRACE_ENTRIES = 20  # a scheme's default schedule has 17 steps, and stays whole
MOST_VARIABLES_WITH_MULTIPLIERS = 250


def publish(source: Path, target: Path, points: str = "all", methods: Collection[str] = ()) -> None:
    """Keeps the points of `all` runs, `solved` ones or `none`; if `methods` are named, only theirs."""
    if source.resolve() == target.resolve():
        raise HarnessError("is both source and target, so its whole traces would be lost", source)
    results = read_results(source)
    labels = {planned.method for planned in results.manifest.methods}
    if unknown := [method for method in methods if method not in labels]:
        raise HarnessError(unknown_name("method", unknown[0], sorted(labels)), source)
    rows = {row.key: row for row in results.rows}
    statuses = {"all": {row.status for row in results.rows}, "solved": {SOLVED}, "none": set()}[points]
    records: dict[RunKey, bytes] = {}

    def kept_points() -> Iterator[tuple[RunKey, Point]]:
        for key, details in each_details(source):
            if key not in rows:
                continue
            brief = details.without_points()
            if (rows[key].variables or 0) <= MOST_VARIABLES_WITH_MULTIPLIERS:
                brief = replace(brief, certificate=details.certificate)
            if len(brief.trace) > MOST_TRACE_ENTRIES:
                brief = replace(brief, trace=thinned(brief.trace, MOST_TRACE_ENTRIES))
            records[key] = format_record(key, brief)
            if details.x and rows[key].status in statuses and key.method in (methods or labels):
                yield key, details.x

    with ResultsWriter(target, results.manifest) as writer:
        write_points(target / POINTS, kept_points())
        writer.add_all(results.rows, (records[key] for key in sorted(records)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path, help="its results are replaced")
    parser.add_argument("--points", choices=["all", "solved", "none"], default="all", help="whose to keep")
    parser.add_argument("--methods", nargs="+", default=[], metavar="M", help="keep only their points")
    options = parser.parse_args()
    try:
        publish(options.source, options.target, options.points, options.methods)
    except HarnessError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
