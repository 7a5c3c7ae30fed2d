"""What the SciPy side of the benchmarks shares."""
import statistics
import time
import warnings

from scipy.optimize import minimize

warnings.simplefilter("ignore")


def solve(method, f, grad, hvp, hessian, x0, tolerance, callback=None):
    """SciPy at its defaults, but for the tolerance and a limit of 2000 iterations."""
    options = {"gtol": tolerance, "maxiter": 2000}
    curvature = {"hess": hessian} if method == "trust-exact" else {"hessp": hvp}
    if method == "L-BFGS-B":
        # It tests the largest entry of the gradient, and by default also stops on f.
        options.update(gtol=tolerance / len(x0) ** 0.5, ftol=0)
        curvature = {}
    return minimize(f, x0, jac=grad, method=method, options=options, callback=callback, **curvature).x


def timed(run, budget=0.5):
    """The result of run, and the median of its times over about `budget` seconds."""
    times = []
    while not times or sum(times) < budget:
        started = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - started)
    return result, statistics.median(times)
