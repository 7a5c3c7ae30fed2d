"""The twins of support/design-problems.js and applied-problems.js that are not sums over sparse rows."""
import numpy as np
from large_problems import scatter
from ridge_sums import per_point
from scipy.sparse import csr_array, diags_array, identity, kron


def diffusion(n, dimensions):
    side = round(n ** (1 / dimensions))
    line = diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(side, side))
    L = sum(kron(kron(identity(side**a), line), identity(side ** (dimensions - 1 - a))) for a in range(dimensions))
    L = csr_array(L)
    L.eliminate_zeros()
    L, reaction = L.todia(), 10 / side**2
    load = 2 * reaction * scatter(side**dimensions, 20)
    return (
        lambda u: u @ (L @ u / 2 + reaction / 4 * u * u * u - load),
        lambda u: L @ u + reaction * u * u * u - load,
        lambda u, v: L @ v + 3 * reaction * u * u * v,
        0.2 * scatter(side**dimensions, 21),
    )


def smoother(n):
    y = np.sin(np.arange(n) / 200) + 16 * (scatter(n, 22) - 0.5) ** 3
    D = diags_array([1.0, -2, 1], offsets=[0, 1, 2], shape=(n - 2, n))
    B = (30 * D.T @ D).todia()
    bend = per_point(lambda x: (1 + (x - y) ** 2) ** -1.5)
    return (
        lambda x: np.sum(np.sqrt(1 + (x - y) ** 2) - 1) + 15 * np.sum(np.diff(x, 2) ** 2),
        lambda x: (x - y) / np.sqrt(1 + (x - y) ** 2) + B @ x,
        lambda x, v: bend(x) * v + B @ v,
        np.zeros(n),
    )


def completion(n):
    rank, side = 5, n // 10
    left, right = np.arange(40 * side) // 40, (side * scatter(40 * side, 23)).astype(np.int32)
    pointers = 40 * np.arange(side + 1, dtype=np.int32)

    def ends(x):
        U, V = x.reshape(2, side, rank)
        return U.take(left, 0), V.take(right, 0)

    def spread(weights, x):
        U, V = x.reshape(2, side, rank)
        W = csr_array((weights, right, pointers), (side, side))
        return np.concatenate([(W @ V).ravel(), (W.T @ U).ravel()])

    pair = lambda a, b: np.einsum("ij,ij->i", a, b)
    seen = pair(*ends(2 * scatter(n, 24) - 1)) + 0.1 * (scatter(40 * side, 25) - 0.5)
    at = per_point(lambda x: (*(both := ends(x)), pair(*both) - seen))

    def hvp(x, v):
        (U, V, misfit), (dU, dV) = at(x), ends(v)
        return spread(pair(U, dV) + pair(dU, V), x) + spread(misfit, v)

    return lambda x: at(x)[2] @ at(x)[2] / 2, lambda x: spread(at(x)[2], x), hvp, scatter(n, 26) - 0.5


def phases(n):
    side = round(n**0.5)
    ring = diags_array([-1.0, -1, 2, -1, -1], offsets=[1 - side, -1, 0, 1, side - 1], shape=(side, side))
    L = csr_array(kron(identity(side), ring) + kron(ring, identity(side)))
    L.eliminate_zeros()
    field = 0.3 * np.sin(np.arange(side**2) % side / 9) + 0.2 * (scatter(side**2, 51) - 0.5)
    bend = per_point(lambda u: 0.25 * (3 * u * u - 1))
    return (
        lambda u: u @ (L @ u / 2 - field) + np.sum((u * u - 1) ** 2) / 16,
        lambda u: L @ u + 0.25 * u * (u * u - 1) - field,
        lambda u, v: L @ v + bend(u) * v,
        0.2 * (scatter(side**2, 52) - 0.5),
    )


def portfolio(n):
    B = np.array([(scatter(n, 53 + k) - 0.4) / 10 for k in range(8)])
    variances, returns = 100 ** scatter(n, 61) / 100, scatter(n, 62) - 0.5
    bend = per_point(lambda x: variances + 0.03 * x * x)
    return (
        lambda x: np.sum((B @ x) ** 2) / 2 + x @ (variances * x / 2 + x * x * x / 400 - returns),
        lambda x: (B @ x) @ B + variances * x + x * x * x / 100 - returns,
        lambda x, v: (B @ v) @ B + bend(x) * v,
        np.zeros(n),
    )


DESIGN_PROBLEMS = {
    "2-D diffusion": lambda n: diffusion(n, 2),
    "3-D diffusion": lambda n: diffusion(n, 3),
    "smoother": smoother,
    "completion": completion,
    "phases": phases,
    "portfolio": portfolio,
}
