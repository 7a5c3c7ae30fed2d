"""The twin of support/ridge-sums.js, on SciPy's own sparse matrices."""
import base64

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

SHAPES = {
    "linear": (lambda t: t, np.ones_like, np.zeros_like),
    "square": (lambda t: t * t / 2, lambda t: t, np.ones_like),
    "stiffening": (lambda t: t * t * (0.5 + t * t / 4), lambda t: t * (1 + t * t), lambda t: 1 + 3 * t * t),
    "robust": (lambda t: np.sqrt(1 + t * t) - 1, lambda t: t / np.sqrt(1 + t * t), lambda t: (1 + t * t) ** -1.5),
    "logistic": (lambda t: np.log1p(np.exp(-t)), lambda t: -expit(-t), lambda t: 1 / (2 + 2 * np.cosh(t))),
    "exponential": (np.exp, np.exp, np.exp),
    "well": (lambda t: (t * t - 1) ** 2 / 4, lambda t: t * (t * t - 1), lambda t: 3 * t * t - 1),
}


def decode(text):
    return np.frombuffer(base64.b64decode(text)).copy()


def per_point(compute):
    """Keeps the result for the last point."""
    last = [None, None]

    def cached(x):
        if last[0] is None or not np.array_equal(x, last[0]):
            last[:] = x.copy(), compute(x)
        return last[1]

    return cached


def ridge_sum(x0, given):
    x0, terms = decode(x0), []
    for term in given:
        weights, offsets = decode(term["weights"]), decode(term["offsets"])
        columns, pointers = (decode(term[key]).astype(np.int32) for key in ("columns", "pointers"))
        A = csr_array((decode(term["values"]), columns, pointers), (len(weights), len(x0)))
        terms.append((A, A.T.tocsr(), weights, offsets, SHAPES[term["shape"]]))
    curved = [term for term in terms if term[4] is not SHAPES["linear"]]
    bends = per_point(lambda x: [w * phi[2](A @ x - b) for A, _, w, b, phi in curved])

    def f(x):
        return sum(w @ phi[0](A @ x - b) for A, _, w, b, phi in terms)

    def grad(x):
        return sum(T @ (w * phi[1](A @ x - b)) for A, T, w, b, phi in terms)

    def hvp(x, v):
        return sum(T @ (bend * (A @ v)) for (A, T, *_), bend in zip(curved, bends(x)))

    return f, grad, hvp, x0
