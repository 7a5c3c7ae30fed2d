"""The twins of support/unseen-problems.js that are not sums over sparse rows."""
import numpy as np
from large_problems import scatter
from ridge_sums import per_point


def oscillators(n):
    coupling, bias = 1 + 9 * scatter(n, 78), scatter(n, 79) - 0.5
    ahead = lambda v: np.roll(v, -1) - v
    spread = lambda torque: np.roll(torque, 1) - torque
    bends = per_point(lambda x: (coupling * np.cos(ahead(x) - bias), 0.01 * np.cos(x)))

    def hvp(x, v):
        links, own = bends(x)
        return spread(links * ahead(v)) + own * v

    return (
        lambda x: coupling @ (1 - np.cos(ahead(x) - bias)) + 0.01 * np.sum(1 - np.cos(x)),
        lambda x: spread(coupling * np.sin(ahead(x) - bias)) + 0.01 * np.sin(x),
        hvp,
        2 * scatter(n, 80) - 1,
    )


def factors(n):
    rank, side = 4, n // 8
    split = lambda x: x.reshape(2, side, rank)
    U, V = split((scatter(n, 81) - 0.5) / (1 + np.arange(n) % rank))
    M = U @ V.T + 0.05 * (scatter(side * side, 82) - 0.5).reshape(side, side)
    misfit = per_point(lambda x: split(x)[0] @ split(x)[1].T - M)
    spread = lambda W, x: np.concatenate([(W @ split(x)[1]).ravel(), (W.T @ split(x)[0]).ravel()])

    def hvp(x, v):
        (U, V), (dU, dV) = split(x), split(v)
        return 0.01 * v + spread(U @ dV.T + dU @ V.T, x) + spread(misfit(x), v)

    return (
        lambda x: (np.sum(misfit(x) ** 2) + 0.01 * (x @ x)) / 2,
        lambda x: 0.01 * x + spread(misfit(x), x),
        hvp,
        0.2 * (scatter(n, 83) - 0.5),
    )


UNSEEN_PROBLEMS = {"oscillators": oscillators, "factors": factors}
