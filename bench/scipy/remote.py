"""Runs SciPy's minimizers on callbacks that the parent process answers, one line each."""
import sys
import time

import numpy as np
import pipe
from common import solve
from pipe import decode, encode

TIME_LIMIT = 15


def ask(kind, *vectors):
    if time.monotonic() > deadline:
        raise TimeoutError
    return pipe.ask(kind, *vectors)


while line := sys.stdin.readline():
    method, tolerance, start = line.split()
    visited = [decode(start)]
    deadline = time.monotonic() + TIME_LIMIT
    try:
        x = solve(
            method,
            lambda x: ask("f", x)[0],
            lambda x: ask("grad", x),
            lambda x, v: ask("hvp", x, v),
            lambda x: ask("hessian", x).reshape(len(x), -1),
            visited[0],
            float(tolerance),
            visited.append,
        )
    except (TimeoutError, ValueError, UnboundLocalError, np.linalg.LinAlgError):
        x = visited[-1]
    print("done", encode(x), flush=True)
