"""Times SciPy's least_squares on one of the fits of fitting.js. JSON in, JSON out."""
import json
import sys

import numpy as np
from common import timed
from numpy import arctan, cos, exp, pi, sin, sqrt
from scipy.optimize import least_squares


def peak(x, height, center, width):
    return height * exp(-((x - center) ** 2) / width**2)


def wave(x, period, c, s):
    return c * cos(2 * pi * x / period) + s * sin(2 * pi * x / period)


# By the start of a set's name.
NIST = {
    "Bennett": lambda x, b: b[0] * (b[1] + x) ** (-1 / b[2]),
    ("BoxBOD", "Misra1a"): lambda x, b: b[0] * (1 - exp(-b[1] * x)),
    "Chwirut": lambda x, b: exp(-b[0] * x) / (b[1] + b[2] * x),
    "DanWood": lambda x, b: b[0] * x ** b[1],
    "ENSO": lambda x, b: b[0] + wave(x, 12, *b[1:3]) + wave(x, *b[3:6]) + wave(x, *b[6:]),
    "Eckerle": lambda x, b: b[0] / b[1] * exp(-0.5 * ((x - b[2]) / b[1]) ** 2),
    "Gauss": lambda x, b: b[0] * exp(-b[1] * x) + peak(x, *b[2:5]) + peak(x, *b[5:]),
    ("Hahn", "Thurber"): lambda x, b: (b[0] + x * (b[1] + x * (b[2] + x * b[3]))) / (1 + x * (b[4] + x * (b[5] + x * b[6]))),
    "Kirby": lambda x, b: (b[0] + x * (b[1] + x * b[2])) / (1 + x * (b[3] + x * b[4])),
    "Lanczos": lambda x, b: b[0] * exp(-b[1] * x) + b[2] * exp(-b[3] * x) + b[4] * exp(-b[5] * x),
    "MGH09": lambda x, b: b[0] * x * (x + b[1]) / (x * (x + b[2]) + b[3]),
    "MGH10": lambda x, b: b[0] * exp(b[1] / (x + b[2])),
    "MGH17": lambda x, b: b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
    "Misra1b": lambda x, b: b[0] * (1 - 1 / (1 + b[1] * x / 2) ** 2),
    "Misra1c": lambda x, b: b[0] * (1 - 1 / sqrt(1 + 2 * b[1] * x)),
    "Misra1d": lambda x, b: b[0] * b[1] * x / (1 + b[1] * x),
    "Nelson": lambda x, b: b[0] - b[1] * x[0] * exp(-b[2] * x[1]),
    "Rat42": lambda x, b: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda x, b: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman": lambda x, b: b[0] - b[1] * x - arctan(b[2] / (x - b[3])) / pi,
}
TUNED = dict(jac="cs", x_scale="jac", ftol=1e-15, xtol=1e-15, gtol=1e-15, max_nfev=10000)


def nist(cases):
    def prepare(case):
        model = next(model for prefix, model in NIST.items() if case["name"].startswith(prefix))
        x, y = np.array(case["x"]).T, np.array(case["y"])
        return lambda: least_squares(lambda b: model(x, b) - y, case["start"], **TUNED).x.tolist()

    fits = [prepare(case) for case in cases]
    return lambda: [fit() for fit in fits]


def dense(x, y, start):
    x, y = np.array(x), np.array(y)
    return lambda: least_squares(lambda p: p[0] + peak(x, *p[1:4]) + peak(x, *p[4:7]) + peak(x, *p[7:]) - y, start).cost


request = json.load(sys.stdin)
result, seconds = timed({"nist": nist, "dense": dense}[request["kind"]](**request["inputs"]))
print(json.dumps({"result": result, "seconds": seconds}))
