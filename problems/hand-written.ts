/** Plain loops that add into a zeroed `out`. */
export interface Loops {
  f(x: Float64Array): number;
  grad(x: Float64Array, out: Float64Array): void;
  hvp(x: Float64Array, v: Float64Array, out: Float64Array): void;
}

/** Σ (xᵢ² + xⱼ²)² − 4xᵢ + 3, where j is i + 1 along a chain and the last variable in an arrowhead. */
function quarticPairs(chained: boolean): Loops {
  return {
    f(x) {
      let sum = 0;
      for (let i = 0, last = x.length - 1; i < last; i++) {
        const b = x[chained ? i + 1 : last];
        const s = x[i] * x[i] + b * b;
        sum += s * s - 4 * x[i] + 3;
      }
      return sum;
    },
    grad(x, out) {
      for (let i = 0, last = x.length - 1; i < last; i++) {
        const j = chained ? i + 1 : last;
        const s = 4 * (x[i] * x[i] + x[j] * x[j]);
        out[i] += s * x[i] - 4;
        out[j] += s * x[j];
      }
    },
    hvp(x, v, out) {
      for (let i = 0, last = x.length - 1; i < last; i++) {
        const j = chained ? i + 1 : last;
        const s = 4 * (x[i] * x[i] + x[j] * x[j]);
        const ds = 8 * (x[i] * v[i] + x[j] * v[j]);
        out[i] += ds * x[i] + s * v[i];
        out[j] += ds * x[j] + s * v[j];
      }
    },
  };
}

const EDENSCH: Loops = {
  f(x) {
    let sum = 16;
    for (let i = 0; i + 1 < x.length; i++) {
      const a = x[i] - 2;
      const b = x[i + 1];
      sum += a * a * (a * a + b * b) + (b + 1) * (b + 1);
    }
    return sum;
  },
  grad(x, out) {
    for (let i = 0; i + 1 < x.length; i++) {
      const a = x[i] - 2;
      const b = x[i + 1];
      out[i] += a * (4 * a * a + 2 * b * b);
      out[i + 1] += 2 * (a * a * b + b + 1);
    }
  },
  hvp(x, v, out) {
    for (let i = 0; i + 1 < x.length; i++) {
      const a = x[i] - 2;
      const b = x[i + 1];
      out[i] += (12 * a * a + 2 * b * b) * v[i] + 4 * a * b * v[i + 1];
      out[i + 1] += 4 * a * b * v[i] + 2 * (a * a + 1) * v[i + 1];
    }
  },
};

const GENROSE: Loops = {
  f(x) {
    let sum = 1;
    for (let i = 1; i < x.length; i++) {
      const r = x[i] - x[i - 1] * x[i - 1];
      sum += 100 * r * r + (x[i] - 1) * (x[i] - 1);
    }
    return sum;
  },
  grad(x, out) {
    for (let i = 1; i < x.length; i++) {
      const r = 200 * (x[i] - x[i - 1] * x[i - 1]);
      out[i - 1] -= 2 * r * x[i - 1];
      out[i] += r + 2 * (x[i] - 1);
    }
  },
  hvp(x, v, out) {
    for (let i = 1; i < x.length; i++) {
      const a = x[i - 1];
      out[i - 1] += (1200 * a * a - 400 * x[i]) * v[i - 1] - 400 * a * v[i];
      out[i] += 202 * v[i] - 400 * a * v[i - 1];
    }
  },
};

const LIARWHD: Loops = {
  f(x) {
    let sum = 0;
    for (let i = 0; i < x.length; i++) {
      const r = x[i] * x[i] - x[0];
      sum += 4 * r * r + (x[i] - 1) * (x[i] - 1);
    }
    return sum;
  },
  grad(x, out) {
    let first = 0;
    for (let i = 0; i < x.length; i++) {
      const r = 8 * (x[i] * x[i] - x[0]);
      out[i] = 2 * (r * x[i] + x[i] - 1);
      first -= r;
    }
    out[0] += first;
  },
  hvp(x, v, out) {
    let first = 0;
    for (let i = 0; i < x.length; i++) {
      const dr = 8 * (2 * x[i] * v[i] - v[0]);
      out[i] = 2 * dr * x[i] + (16 * (x[i] * x[i] - x[0]) + 2) * v[i];
      first -= dr;
    }
    out[0] += first;
  },
};

const POWELLSG: Loops = {
  f(x) {
    let sum = 0;
    for (let i = 0; i < x.length; i += 4) {
      const p = x[i] + 10 * x[i + 1];
      const q = x[i + 2] - x[i + 3];
      const r = x[i + 1] - 2 * x[i + 2];
      const s = x[i] - x[i + 3];
      sum += p * p + 5 * q * q + r * r * r * r + 10 * s * s * s * s;
    }
    return sum;
  },
  grad: (x, out) => spreadPowell(x, x, 4, 40, out),
  hvp: (x, v, out) => spreadPowell(x, v, 12, 120, out),
};

/** Powell's gradient and Hessian product differ only in v and in the quartics' factors. */
function spreadPowell(
  x: Float64Array,
  v: Float64Array,
  third: number,
  fourth: number,
  out: Float64Array,
): void {
  for (let i = 0; i < x.length; i += 4) {
    const middle = x[i + 1] - 2 * x[i + 2];
    const outer = x[i] - x[i + 3];
    const p = 2 * (v[i] + 10 * v[i + 1]);
    const q = 10 * (v[i + 2] - v[i + 3]);
    const r = third * middle * middle * (v[i + 1] - 2 * v[i + 2]);
    const s = fourth * outer * outer * (v[i] - v[i + 3]);
    out[i] = p + s;
    out[i + 1] = 10 * p + r;
    out[i + 2] = q - 2 * r;
    out[i + 3] = -q - s;
  }
}

const TRIDIA: Loops = {
  f(x) {
    let sum = (x[0] - 1) * (x[0] - 1);
    for (let i = 1; i < x.length; i++) {
      const r = 2 * x[i] - x[i - 1];
      sum += (i + 1) * r * r;
    }
    return sum;
  },
  grad(x, out) {
    TRIDIA.hvp(x, x, out);
    out[0] -= 2;
  },
  hvp(_, v, out) {
    out[0] = 2 * v[0];
    for (let i = 1; i < v.length; i++) {
      const r = 2 * (i + 1) * (2 * v[i] - v[i - 1]);
      out[i - 1] -= r;
      out[i] = 2 * r;
    }
  },
};

const WOODS: Loops = {
  f(x) {
    let sum = 0;
    for (let i = 0; i < x.length; i += 2) {
      const r = x[i + 1] - x[i] * x[i];
      sum += (i & 2 ? 90 : 100) * r * r + (1 - x[i]) * (1 - x[i]);
      sum += (x[i + 1] - 1) * (10.1 * (x[i + 1] - 1) + 9.9 * (x[(i ^ 2) + 1] - 1));
    }
    return sum;
  },
  grad(x, out) {
    for (let i = 0; i < x.length; i += 2) {
      const r = (i & 2 ? 180 : 200) * (x[i + 1] - x[i] * x[i]);
      out[i] = 2 * (x[i] - 1 - r * x[i]);
      out[i + 1] = r + 20.2 * (x[i + 1] - 1) + 19.8 * (x[(i ^ 2) + 1] - 1);
    }
  },
  hvp(x, v, out) {
    for (let i = 0; i < x.length; i += 2) {
      const weight = i & 2 ? 180 : 200;
      const dr = weight * (v[i + 1] - 2 * x[i] * v[i]);
      out[i] = 2 * ((1 - weight * (x[i + 1] - x[i] * x[i])) * v[i] - dr * x[i]);
      out[i + 1] = dr + 20.2 * v[i + 1] + 19.8 * v[(i ^ 2) + 1];
    }
  },
};

/** Derivatives as a user would write them, for timing the solver without autodiff. */
export const HAND_WRITTEN: Record<string, Loops> = {
  ARWHEAD: quarticPairs(false),
  EDENSCH,
  ENGVAL1: quarticPairs(true),
  GENROSE,
  LIARWHD,
  POWELLSG,
  TRIDIA,
  WOODS,
};
