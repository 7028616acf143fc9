"""Copy a results folder in a size fit to commit: every row, but no logs, and long traces thinned.

python -m tools.publish out/results/benchmark-full results/benchmark-full
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from harness.errors import HarnessError
from harness.storage.folder import ResultsWriter, read_details, read_results
from harness.storage.records import Details
from harness.storage.traces import thinned

MOST_TRACE_ENTRIES = 20  # a scheme's default schedule has 17 steps, and stays whole


def publish(source: Path, target: Path) -> None:
    if source.resolve() == target.resolve():
        raise HarnessError("is both source and target, so its whole traces would be lost", source)
    results, details = read_results(source), read_details(source)
    with ResultsWriter(target, results.manifest) as writer:
        for row in results.rows:
            kept = details.get(row.key, Details())
            if len(kept.trace) > MOST_TRACE_ENTRIES:
                kept = replace(kept, trace=thinned(kept.trace, MOST_TRACE_ENTRIES))
            writer.add(row, kept)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path, help="its results are replaced")
    options = parser.parse_args()
    try:
        publish(options.source, options.target)
    except HarnessError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
