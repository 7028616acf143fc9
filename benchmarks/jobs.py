"""How much faster a campaign is with 2 jobs than with 1. Run it on an idle machine.

    python -m benchmarks.jobs [--max-variables N]

The time is the whole campaign's, planning and storing included.
"""

import argparse
import tempfile
import time

import harness


def seconds_with(jobs: int, max_variables: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        harness.run(methods=["scholtes", "penalty"], max_variables=max_variables, jobs=jobs, out=out)
        return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--max-variables", type=int, default=200, help="of the MacMPEC problems to run")
    size = parser.parse_args().max_variables
    seconds_with(1, 2)  # so that neither measurement pays for imports
    one, two = seconds_with(1, size), seconds_with(2, size)
    print(f"1 job: {one:.1f} s; 2 jobs: {two:.1f} s; {one / two:.2f} times as fast")


if __name__ == "__main__":
    main()
