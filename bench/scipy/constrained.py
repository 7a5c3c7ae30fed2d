"""SLSQP and trust-constr, with exact derivatives that SymPy writes out as plain Python."""
import json
import sys
import time

import numpy as np
import sympy
from common import timed
from scipy import sparse
from scipy.optimize import Bounds, NonlinearConstraint, minimize

NAMES = {"normalCdf": lambda z: sympy.erfc(-z / sympy.sqrt(2)) / 2}


def limits(values, otherwise):
    return np.array([otherwise if value is None else value for value in values], float)


def compiled(symbols, expressions, module):
    """With the math module it works on plain floats, which for so few numbers is faster than NumPy."""
    function = sympy.lambdify(symbols, expressions, module, cse=True)

    def call(x):
        try:
            return np.array(function(*(x.tolist() if module == "math" else x)), float)
        except (ValueError, OverflowError, ZeroDivisionError, TypeError):
            return np.full(np.shape(expressions), np.nan)

    return call


def in_javascript(expressions):
    """The same straight-line code for our side: the body of a function that returns a flat list."""
    shared, results = sympy.cse(expressions, sympy.numbered_symbols("t"))
    code = sympy.jscode
    lines = [f"const {name} = {code(value)};" for name, value in shared]
    return f"{' '.join(lines)} return [{', '.join(map(code, results))}];"


def sources(x, objective, bodies):
    weights, v = sympy.symbols(f"w:{len(bodies)}"), sympy.symbols(f"v:{len(x)}")
    product = lambda e: [sum(e.diff(a, b) * along for b, along in zip(x, v)) for a in x]
    unpack = lambda name, symbols: " ".join(f"const {s} = {name}[{k}];" for k, s in enumerate(symbols))
    body = lambda expressions, *more: " ".join([unpack("x", x), *more, in_javascript(expressions)])
    return {
        "f": body([objective]),
        "grad": body([objective.diff(a) for a in x]),
        "hvp": body(product(objective), unpack("v", v)),
        "fn": body(bodies),
        "jacobian": body([e.diff(a) for e in bodies for a in x]),
        "curve": body(product(sum(w * e for w, e in zip(weights, bodies))), unpack("v", v), unpack("w", weights)),
    }


def solve_stated(problem, module="math"):
    x = sympy.symbols(f"x1:{len(problem['x0']) + 1}")
    read = lambda text: sympy.sympify(text, NAMES)
    pair = lambda list: (compiled(x, list, module), compiled(x, [[e.diff(v) for v in x] for e in list], module))
    objective, bodies = read(problem["minimize"]), [read(body) for body in problem["bodies"]]
    f, grad = compiled(x, objective, module), compiled(x, [objective.diff(v) for v in x], module)
    lower, upper = limits(problem["lower"], -np.inf), limits(problem["upper"], np.inf)
    bounds = Bounds(limits(problem["low"], -np.inf), limits(problem["high"], np.inf))
    sides = {"eq": [], "ineq": []}
    for body, low, high in zip(bodies, lower, upper):
        if low == high:
            sides["eq"].append(body - low)
        else:
            sides["ineq"] += [side for side, limit in ((body - low, low), (high - body, high)) if np.isfinite(limit)]
    # SLSQP is fastest with its own form, which needs no conversion.
    own = [dict(zip(("type", "fun", "jac"), (kind, *pair(list)))) for kind, list in sides.items() if list]
    values, jacobian = pair(bodies)
    forms = {"SLSQP": own, "trust-constr": NonlinearConstraint(values, lower, upper, jac=jacobian)}
    answers = {"sources": sources(x, objective, bodies)} if problem["isTimed"] else {}
    for method, constraints in forms.items():
        run = lambda: minimize(f, problem["x0"], jac=grad, method=method, bounds=bounds, constraints=constraints)
        try:
            result, seconds = timed(run, 0.3 if problem["isTimed"] and method == "SLSQP" else 0)
            answers[method] = {"x": np.nan_to_num(result.x).tolist(), "gradients": int(result.njev), "seconds": seconds}
        except (ValueError, np.linalg.LinAlgError):
            answers[method] = {"x": problem["x0"]}
    if problem["isTimed"] and module == "math":
        answers["SLSQP"]["numpySeconds"] = solve_stated(problem, "numpy")["SLSQP"]["seconds"]
    return answers


def solve_chain(x0, limit):
    """trust-constr with a sparse Jacobian and Hessian."""
    joints = len(x0) // 2
    links = joints + 1
    weight = (links / 1.5) ** 2
    D = (sparse.eye(links, joints) - sparse.eye(links, joints, k=-1)).tocsr()
    spans = lambda x: (np.diff(x[:joints], prepend=0, append=1), np.diff(x[joints:], prepend=0, append=0))
    gradient = np.repeat([0, 1 / links], joints)
    lengths = NonlinearConstraint(
        lambda x: weight * sum(span**2 for span in spans(x)),
        1,
        1,
        jac=lambda x: sparse.hstack([sparse.diags(2 * weight * span) @ D for span in spans(x)], "csr"),
        hess=lambda x, v: sparse.block_diag([D.T @ sparse.diags(2 * weight * v) @ D] * 2, "csr"),
    )
    started = time.perf_counter()
    result = minimize(
        lambda x: gradient @ x,
        x0,
        jac=lambda x: gradient,
        hess=lambda x: sparse.csr_matrix((len(x0), len(x0))),
        method="trust-constr",
        constraints=lengths,
        callback=lambda *_: time.perf_counter() - started > limit,
    )
    return {"f": result.fun, "violation": result.constr_violation, "seconds": time.perf_counter() - started}


request = json.load(sys.stdin)
json.dump([solve_chain(**entry) if "limit" in entry else solve_stated(entry) for entry in request], sys.stdout)
