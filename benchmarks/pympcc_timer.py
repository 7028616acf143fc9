"""Times pympcc's Scholtes strategy on one .nl file after another, in pympcc's own environment.

    PYTHON benchmarks/pympcc_timer.py SECONDS FILE...

Prints one JSON object, from each file that pympcc solves by its own test to the seconds it took.
"""

import json
import os
import sys
import time
from multiprocessing import Pipe, get_context
from multiprocessing.connection import Connection

import cyipopt  # noqa: F401  (pympcc would import it on the clock)
import pympcc
from pympcc.frontend.ampl import from_nl

_LARGEST_PRODUCT = 1e-6


def time_one(path: str, answer: Connection) -> None:
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    began = time.perf_counter()
    result = pympcc.solve(from_nl(path), strategy="scholtes")
    if result.success and result.comp_residual <= _LARGEST_PRODUCT:
        answer.send(time.perf_counter() - began)


def main() -> None:
    limit, *paths = sys.argv[1:]
    seconds = {}
    for path in paths:
        receiver, sender = Pipe(duplex=False)
        child = get_context("fork").Process(target=time_one, args=(path, sender))
        child.start()
        child.join(float(limit))
        child.kill()
        if receiver.poll():
            seconds[path] = receiver.recv()
    print(json.dumps(seconds))


if __name__ == "__main__":
    main()
