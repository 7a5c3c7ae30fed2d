"""SciPy's global minimizers, each restarted until it has used its values or found the least."""
import json
import sys
import warnings

import numpy as np
from pipe import ask, encode
from scipy.optimize import differential_evolution, dual_annealing

warnings.simplefilter("ignore")
METHODS = {"dual_annealing": dual_annealing, "differential_evolution": differential_evolution}


class Finished(Exception):
    pass


def f(x):
    value, is_finished = ask("f", x)
    if is_finished:
        raise Finished
    return value if np.isfinite(value) else 1e100


while line := sys.stdin.readline():
    request = json.loads(line)
    bounds = list(zip(request["lower"], request["upper"]))
    generator = np.random.default_rng(request["seed"])
    try:
        while True:
            METHODS[request["method"]](f, bounds, seed=generator)
    except Finished:
        print("done", encode([0]), flush=True)
