"""Times SciPy's minimizers on one problem. Reads a JSON request, and prints a JSON answer."""
import json
import sys
import time

import numpy as np
from common import solve, timed
from design_problems import DESIGN_PROBLEMS
from large_problems import LARGE_PROBLEMS, uneven
from problems import PROBLEMS
from ridge_sums import ridge_sum
from unseen_problems import UNSEEN_PROBLEMS

TIME_LIMIT = 20

request = json.load(sys.stdin)
if "terms" in request:
    f, grad, hvp, x0 = ridge_sum(request["x0"], request["terms"])
else:
    f, grad, hvp, x0 = {**PROBLEMS, **LARGE_PROBLEMS, **DESIGN_PROBLEMS, **UNSEEN_PROBLEMS}[request["name"]](request["n"])
if request["isUneven"]:
    x0 = uneven(x0)


def hessian(x):
    return np.array([hvp(x, axis) for axis in np.eye(len(x))])


def run(method):
    deadline = time.monotonic() + TIME_LIMIT

    def watch(_):
        if time.monotonic() > deadline:
            raise StopIteration

    return solve(method, f, grad, hvp, hessian, x0, request["tolerance"], watch if len(x0) > 1000 else None)


answer = {"probe": [f(x0), np.linalg.norm(grad(x0)), np.linalg.norm(hvp(x0, np.cos(np.arange(len(x0)))))]}
for method in request["methods"]:
    try:
        x, seconds = timed(lambda: run(method))
        answer[method] = seconds if np.linalg.norm(grad(x)) <= request["tolerance"] else None
    except ValueError:
        answer[method] = None
print(json.dumps(answer))
