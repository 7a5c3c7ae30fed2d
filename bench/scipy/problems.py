"""The timed problems with vectorised NumPy callbacks. Each gives (f, grad, hvp, x0)."""
import numpy as np


def chain(head, tail):
    """Adds terms for the first and the last n - 1 variables."""
    out = np.zeros(len(head) + 1)
    out[:-1] = head
    out[1:] += tail
    return out


def quartic_pairs(partner, gather, start):
    def f(x):
        a, b = x[:-1], partner(x)
        s = a * a + b * b
        return np.sum(s * s - 4 * a + 3)

    def grad(x):
        a, b = x[:-1], partner(x)
        s = 4 * (a * a + b * b)
        return gather(s * a - 4, s * b)

    def hvp(x, v):
        a, b, u, w = x[:-1], partner(x), v[:-1], partner(v)
        s, ds = 4 * (a * a + b * b), 8 * (a * u + b * w)
        return gather(ds * a + s * u, ds * b + s * w)

    return lambda n: (f, grad, hvp, np.full(n, start))


def edensch(n):
    def f(x):
        a, b = x[:-1] - 2, x[1:]
        return 16 + np.sum(a * a * (a * a + b * b) + (b + 1) ** 2)

    def grad(x):
        a, b = x[:-1] - 2, x[1:]
        return chain(a * (4 * a * a + 2 * b * b), 2 * (a * a * b + b + 1))

    def hvp(x, v):
        a, b = x[:-1] - 2, x[1:]
        square, cross = a * a, 4 * a * b
        return chain((12 * square + 2 * b * b) * v[:-1] + cross * v[1:], cross * v[:-1] + 2 * (square + 1) * v[1:])

    return f, grad, hvp, np.full(n, 8.0)


def genrose(n):
    def f(x):
        r, s = x[1:] - x[:-1] ** 2, x[1:] - 1
        return 1 + 100 * (r @ r) + s @ s

    def grad(x):
        r = 200 * (x[1:] - x[:-1] ** 2)
        return chain(-2 * r * x[:-1], r + 2 * (x[1:] - 1))

    def hvp(x, v):
        cross = -400 * x[:-1]
        return chain((1200 * x[:-1] ** 2 - 400 * x[1:]) * v[:-1] + cross * v[1:], 202 * v[1:] + cross * v[:-1])

    return f, grad, hvp, np.arange(1, n + 1) / (n + 1)


def liarwhd(n):
    def f(x):
        r, s = x * x - x[0], x - 1
        return 4 * (r @ r) + s @ s

    def grad(x):
        r = 8 * (x * x - x[0])
        out = 2 * (r * x + x - 1)
        out[0] -= r.sum()
        return out

    def hvp(x, v):
        dr = 8 * (2 * x * v - v[0])
        out = 2 * dr * x + (16 * (x * x - x[0]) + 2) * v
        out[0] -= dr.sum()
        return out

    return f, grad, hvp, np.full(n, 4.0)


def blocks(x):
    return x.reshape(-1, 4).T


def powellsg(n):
    def f(x):
        a, b, c, d = blocks(x)
        p, q, r, s = a + 10 * b, c - d, (b - 2 * c) ** 2, (a - d) ** 2
        return p @ p + 5 * (q @ q) + r @ r + 10 * (s @ s)

    def spread(x, v, factor):
        (a, b, c, d), (va, vb, vc, vd) = blocks(x), blocks(v)
        p, q = 2 * (va + 10 * vb), 10 * (vc - vd)
        r, s = factor * (b - 2 * c) ** 2 * (vb - 2 * vc), 10 * factor * (a - d) ** 2 * (va - vd)
        return np.column_stack([p + s, 10 * p + r, q - 2 * r, -q - s]).ravel()

    return f, lambda x: spread(x, x, 4), lambda x, v: spread(x, v, 12), np.tile([3.0, -1, 0, 1], n // 4)


def tridia(n):
    weights = np.arange(2.0, n + 1)

    def hvp(_, v):
        r = 2 * weights * (2 * v[1:] - v[:-1])
        out = chain(-r, 2 * r)
        out[0] += 2 * v[0]
        return out

    def grad(x):
        out = hvp(x, x)
        out[0] -= 2
        return out

    return lambda x: (x[0] - 1) ** 2 + weights @ (2 * x[1:] - x[:-1]) ** 2, grad, hvp, np.ones(n)


def woods(n):
    def f(x):
        a, b, c, d = blocks(x)
        valleys = 100 * (b - a * a) ** 2 + (1 - a) ** 2 + 90 * (d - c * c) ** 2 + (1 - c) ** 2
        return np.sum(valleys + 10 * (b + d - 2) ** 2 + 0.1 * (b - d) ** 2)

    def grad(x):
        a, b, c, d = blocks(x)
        r, s = 200 * (b - a * a), 180 * (d - c * c)
        parts = [2 * (a - 1 - r * a), r + 20.2 * b + 19.8 * d - 40, 2 * (c - 1 - s * c), s + 20.2 * d + 19.8 * b - 40]
        return np.column_stack(parts).ravel()

    def hvp(x, v):
        (a, b, c, d), (va, vb, vc, vd) = blocks(x), blocks(v)
        dr, ds = 200 * (vb - 2 * a * va), 180 * (vd - 2 * c * vc)
        first, third = 2 * ((1 - 200 * (b - a * a)) * va - dr * a), 2 * ((1 - 180 * (d - c * c)) * vc - ds * c)
        return np.column_stack([first, dr + 20.2 * vb + 19.8 * vd, third, ds + 20.2 * vd + 19.8 * vb]).ravel()

    return f, grad, hvp, np.tile([-3.0, -1], n // 2)


def grid(fidelity, weight, smoothing):
    """The energy of support/grid.js."""

    def build(n):
        side = round(n**0.5)
        i, j = np.indices((side, side))
        image = ((np.hypot(i / side - 0.5, j / side - 0.5) < 0.3) + 0.2 * np.sin(1.0 * i * i + 3 * j * j + i * j)).ravel()

        def edges(u):
            u = u.reshape(side, side)
            return u[1:] - u[:-1], u[:, 1:] - u[:, :-1]

        def scatter(own, down, across):
            out = own.reshape(side, side)
            out[1:] += down
            out[:-1] -= down
            out[:, 1:] += across
            out[:, :-1] -= across
            return own

        def f(u):
            return fidelity / 2 * np.sum((u - image) ** 2) + weight * sum(np.sqrt(smoothing + d * d).sum() for d in edges(u))

        def grad(u):
            return scatter(fidelity * (u - image), *(weight * d / np.sqrt(smoothing + d * d) for d in edges(u)))

        def hvp(u, v):
            squares = [smoothing + d * d for d in edges(u)]
            return scatter(fidelity * v, *(weight * smoothing * e / (s * np.sqrt(s)) for s, e in zip(squares, edges(v))))

        return f, grad, hvp, image.copy()

    return build


PROBLEMS = {
    "ARWHEAD": quartic_pairs(lambda x: x[-1], lambda head, last: np.append(head, last.sum()), 1.0),
    "EDENSCH": edensch,
    "ENGVAL1": quartic_pairs(lambda x: x[1:], chain, 2.0),
    "GENROSE": genrose,
    "LIARWHD": liarwhd,
    "POWELLSG": powellsg,
    "TRIDIA": tridia,
    "WOODS": woods,
    "denoising": grid(1, 0.2, 0.01),
    "surface": grid(0.01, 1, 1),
}
