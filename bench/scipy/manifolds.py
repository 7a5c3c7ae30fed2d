"""Pymanopt's trust-region method on trace(Xᵀ·A·X)/2, with A in SciPy's compressed rows."""
import json
import sys

import numpy as np
import pymanopt
from common import timed
from scipy.sparse import csr_matrix

request = json.load(sys.stdin)
A = csr_matrix((request["values"], request["columnIndices"], request["rowPointers"]))
start = np.reshape(request["x0"], (A.shape[0], -1))
if request["kind"] == "spheres":
    # Its oblique manifold has the spheres in columns. In Fortran's order their transpose needs no copy.
    manifold, start = pymanopt.manifolds.Oblique(*start.T.shape), start.T
    times = lambda X: (A @ X.T).T
else:
    # Knowing that only the span matters, it is many times faster than on its Stiefel manifold.
    manifold = pymanopt.manifolds.Grassmann(*start.shape)
    times = lambda X: A @ X


def run():
    calls = [0]

    def counted(X):
        calls[0] += 1
        return times(X)

    wrap = pymanopt.function.numpy(manifold)
    problem = pymanopt.Problem(
        manifold,
        wrap(lambda X: (X * counted(X)).sum() / 2),
        euclidean_gradient=wrap(lambda X: counted(X)),
        euclidean_hessian=wrap(lambda X, V: counted(V)),
    )
    optimizer = pymanopt.optimizers.TrustRegions(min_gradient_norm=request["tolerance"], max_time=10, verbosity=0)
    result = optimizer.run(problem, initial_point=start)
    return {"f": result.cost, "products": calls[0]}


answer, seconds = timed(run, 2)
print(json.dumps({**answer, "seconds": seconds}))
