"""The twins of support/large-problems.js. Each gives (f, grad, hvp, x0)."""
import numpy as np
from scipy.sparse import csr_array


def scatter(length, salt):
    k = (np.arange(1, length + 1, dtype=np.int64) * 7919 + salt * 104729) % 1000003
    return ((k * k % 1000003) * (k + 12345) % 1000003 + 0.5) / 1000003


def uneven(x0):
    return x0 + 0.6 * (scatter(len(x0), 12) - 0.5)


def rosenbrock_pairs(n):
    steepness, target = 50 + 100 * scatter(n // 2, 1), 0.5 + scatter(n // 2, 2)

    def f(x):
        a, b = x[::2], x[1::2]
        return steepness @ (b - a * a) ** 2 + np.sum((target - a) ** 2)

    def grad(x):
        a, b = x[::2], x[1::2]
        r = 2 * steepness * (b - a * a)
        return np.column_stack([2 * (a - target - r * a), r]).ravel()

    def hvp(x, v):
        a, b = x[::2], x[1::2]
        change = 2 * steepness * (v[1::2] - 2 * a * v[::2])
        return np.column_stack([(2 - 4 * steepness * (b - a * a)) * v[::2] - 2 * a * change, change]).ravel()

    return f, grad, hvp, np.tile([-1.2, 1], n // 2) + 0.6 * (scatter(n, 3) - 0.5)


def network(n, start, end, ground):
    count = len(start)
    stiffness, load = 100 ** scatter(count, 4), 0.1 * (scatter(n, 5) - 0.5)
    stretch = csr_array((np.repeat([-1.0, 1], count), (np.tile(np.arange(count), 2), np.append(start, end))), (count, n))
    gather = stretch.T.tocsr()

    def f(x):
        squares = (stretch @ x) ** 2
        return x @ (ground * x / 2 - load) + stiffness @ (squares * (0.5 + squares / 4))

    def grad(x):
        d = stretch @ x
        return ground * x - load + gather @ (stiffness * d * (1 + d * d))

    def hvp(x, v):
        return ground * v + gather @ (stiffness * (1 + 3 * (stretch @ x) ** 2) * (stretch @ v))

    return f, grad, hvp, scatter(n, 6)


def mesh(n):
    side = round(n**0.5)
    names = np.argsort(scatter(n, 7), kind="stable")
    inner = np.arange(n).reshape(side, side)[:-1, :-1].ravel()
    ends = np.concatenate([inner + step for step in (1, side, side + 1)])
    return network(n, names[np.tile(inner, 3)], names[ends], 1e-3)


def regression(n):
    rows, width, ridge = 5 * n, 10, 0.1
    spots = scatter(rows * width, 8)
    values = (2 * scatter(rows * width, 10) - 0.8) * np.repeat(np.where(scatter(rows, 9) < 0.6, 1, -1), width)
    data = csr_array((values, (n * spots * spots).astype(np.int32), np.arange(rows + 1, dtype=np.int32) * width), (rows, n))

    def f(x):
        return ridge / 2 * (x @ x) + np.sum(np.log1p(np.exp(-(data @ x))))

    def grad(x):
        return ridge * x - (1 / (1 + np.exp(data @ x))) @ data

    def hvp(x, v):
        return ridge * v + ((data @ v) / (2 + 2 * np.cosh(data @ x))) @ data

    return f, grad, hvp, scatter(n, 11) - 0.5


LARGE_PROBLEMS = {
    "Rosenbrock pairs": rosenbrock_pairs,
    "chain": lambda n: network(n, np.arange(n - 1), np.arange(1, n), 1e-4),
    "mesh": mesh,
    "regression": regression,
}
