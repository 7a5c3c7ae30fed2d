const EPS = Number.EPSILON;
const MAX_FACTORIZATIONS = 300;

/** A Newton correction this small leaves an error of its square: rounding. */
const FINAL_CORRECTION = 1e-8;

/**
 * The exact subproblem for a symmetric tridiagonal T, hard case included, by the safeguarded
 * Newton iteration of Moré and Sorensen (1983). Every solver here ends in one of these.
 */
export class Tridiagonal {
  readonly diagonal: number[] = [];
  /** Entry j joins rows j and j + 1. */
  readonly offDiagonal: number[] = [];
  size = 0;

  /** The last solution. Entries beyond its size are left over from earlier ones. */
  readonly y: number[] = [];
  multiplier = 0;
  onBoundary = false;
  value = 0;

  // T + λI = L·D·Lᵀ, with L's subdiagonal in #ratios and D⁻¹ in #inversePivots.
  readonly #inversePivots: number[] = [];
  readonly #ratios: number[] = [];
  readonly #g: number[] = [];
  readonly #z: number[] = [];
  #n = 0;

  /**
   * Minimizes ½yᵀTy + gᵀy for the leading `size` rows of T. Missing entries of g are zero.
   * @param guess Where to start the search for the multiplier.
   */
  solve(
    g: readonly number[],
    radius: number,
    onSphere: boolean,
    guess: number,
    size: number = this.size,
  ): void {
    const gNorm = this.#pose(g, radius, size);
    this.#solveUnit(gNorm, onSphere, guess);
    const { y } = this;
    let slope = 0;
    for (let i = 0; i < size; i++) {
      y[i] *= radius;
      if (i < g.length) slope += g[i] * y[i];
    }
    // Both terms have one sign whenever λ ≥ 0, so nothing cancels.
    this.value = 0.5 * (slope - this.multiplier * radius * radius);
  }

  /** Sets y to −(T + shift·I)⁻¹g, if that matrix is positive definite. */
  solveShifted(g: readonly number[], shift: number, size: number = this.size): boolean {
    this.#pose(g, 1, size);
    if (!this.#factor(shift)) return false;
    this.#substitute(this.#g, this.y);
    return true;
  }

  /** The lowest eigenvalue, with its unit eigenvector left in y: the subproblem with g = 0. */
  lowestEigenvalue(): number {
    this.solve([], 1, true, NaN);
    return -this.multiplier;
  }

  /** Stores −g/radius, which makes the radius 1, and returns its norm. */
  #pose(g: readonly number[], radius: number, size: number): number {
    this.#n = size;
    while (this.y.length < size) {
      for (const list of [this.y, this.#z, this.#g, this.#ratios, this.#inversePivots]) {
        list.push(0.5);
      }
    }
    for (let i = 0; i < size; i++) this.#g[i] = i < g.length ? -g[i] / radius : 0;
    return g.length === 1 ? Math.abs(this.#g[0]) : this.#norm(this.#g);
  }

  #solveUnit(gNorm: number, onSphere: boolean, guess: number): void {
    const { diagonal, offDiagonal, y } = this;
    const n = this.#n;
    if (!onSphere && !(guess > 0) && this.#fitsInside(0)) return;

    let lowest = Infinity;
    let highest = -Infinity;
    let leastDiagonal = Infinity;
    for (let i = 0; i < n; i++) {
      const reach =
        (i > 0 ? Math.abs(offDiagonal[i - 1]) : 0) + (i + 1 < n ? Math.abs(offDiagonal[i]) : 0);
      lowest = Math.min(lowest, diagonal[i] - reach);
      highest = Math.max(highest, diagonal[i] + reach);
      leastDiagonal = Math.min(leastDiagonal, diagonal[i]);
    }
    const magnitude = Math.max(-lowest, highest);
    if (magnitude + gNorm === 0) {
      y.fill(0, 0, n);
      y[0] = Number(onSphere);
      return this.#finish(0, onSphere);
    }
    let low = Math.max(-leastDiagonal, gNorm - highest);
    const high = gNorm - lowest + 8 * EPS * (magnitude + gNorm);
    if (!onSphere && low <= 8 * EPS * magnitude) {
      if (guess > 0 && this.#fitsInside(0)) return;
      // A singular T with g in its range: take the shortest minimizer, not a distant one.
      const shift = 8 * EPS * magnitude;
      const singular = !this.#factor(0) && this.#fitsInside(shift);
      if (singular && shift * this.#norm(y) <= 1e-12 * gNorm) return;
      low = Math.max(low, 0);
    }
    this.#searchBoundary(low, high, guess, EPS * EPS * magnitude);
  }

  #fitsInside(shift: number): boolean {
    if (!this.#factor(shift)) return false;
    this.#substitute(this.#g, this.y);
    this.#finish(0, false);
    return this.#norm(this.y) <= 1;
  }

  /** Finds λ in [low, high] with ‖y(λ)‖ = 1. */
  #searchBoundary(low: number, high: number, guess: number, resolution: number): void {
    const { y } = this;
    const z = this.#z;
    let lambda = guess > low && guess < high ? guess : low;
    let lastExcess = Infinity;
    let lastStep = 0;
    for (let count = 0; count < MAX_FACTORIZATIONS; count++) {
      let next = NaN;
      if (this.#factor(lambda)) {
        this.#substitute(this.#g, y);
        const norm = this.#norm(y);
        this.#substitute(y, z);
        let slope = 0;
        for (let i = 0; i < this.#n; i++) slope += y[i] * z[i];
        // Newton's step on 1/‖y‖ − 1, which is nearly linear in λ.
        let step = ((norm - 1) * norm * norm) / slope;
        if (norm > 0.5 && Math.abs(step) * this.#norm(z) <= FINAL_CORRECTION) {
          for (let i = 0; i < this.#n; i++) y[i] -= step * z[i];
          this.#normalize(y);
          return this.#finish(lambda + step, true);
        }
        if (norm > 1) {
          low = lambda;
          // Steps lost in the rounding of T + λI must grow until they count.
          if (norm - 1 > 0.99 * lastExcess) step = Math.max(step, 4 * lastStep);
          lastStep = step = Math.max(step, 2 * EPS * Math.abs(lambda));
          lastExcess = norm - 1;
        } else high = lambda;
        next = lambda + step;
      } else low = lambda;
      if (high - low <= 4 * EPS * Math.max(-low, high) + resolution) break;
      if (next > low && next < high) lambda = next;
      else if (low >= 0 && high > 8 * low) {
        lambda = Math.max(Math.sqrt(low) * Math.sqrt(high), high / 64);
      } else lambda = low + (high - low) / 2;
    }
    this.#completeWithEigenvector(high);
  }

  /** The hard case: T + λI is singular to rounding, and its null vector takes y to the boundary. */
  #completeWithEigenvector(lambda: number): void {
    const { y } = this;
    const z = this.#z;
    const n = this.#n;
    this.#factor(lambda);
    this.#substitute(this.#g, y);
    // Inverse iteration, from a start with no structure that T could share.
    for (let i = 0; i < n; i++) z[i] = Math.sin(1 + i * i);
    for (let pass = 0; pass < 3; pass++) {
      this.#substitute(z, z);
      this.#normalize(z);
    }
    let overlap = 0;
    for (let i = 0; i < n; i++) overlap += y[i] * z[i];
    const room = Math.max(0, 1 - this.#norm(y) ** 2);
    // Of the two ways to the boundary, the shorter gives the lower value.
    const length = room && room / (Math.abs(overlap) + Math.sqrt(overlap * overlap + room));
    for (let i = 0; i < n; i++) y[i] += (overlap < 0 ? -length : length) * z[i];
    this.#normalize(y);
    this.#finish(lambda, true);
  }

  #finish(multiplier: number, onBoundary: boolean): void {
    this.multiplier = multiplier;
    this.onBoundary = onBoundary;
  }

  #factor(shift: number): boolean {
    const { diagonal, offDiagonal } = this;
    let carried = 0;
    for (let i = 0; i < this.#n; i++) {
      const pivot = diagonal[i] + shift - carried;
      if (!(pivot > 0)) return false;
      const inverse = (this.#inversePivots[i] = 1 / pivot);
      if (i + 1 < this.#n) carried = offDiagonal[i] * (this.#ratios[i] = offDiagonal[i] * inverse);
    }
    return true;
  }

  /** out = (T + λI)⁻¹·rhs, for the λ last factored. */
  #substitute(rhs: readonly number[], out: number[]): void {
    const ratios = this.#ratios;
    const inversePivots = this.#inversePivots;
    const last = this.#n - 1;
    let carried = (out[0] = rhs[0]);
    for (let i = 1; i <= last; i++) carried = out[i] = rhs[i] - ratios[i - 1] * carried;
    carried = out[last] *= inversePivots[last];
    for (let i = last - 1; i >= 0; i--) {
      carried = out[i] = out[i] * inversePivots[i] - ratios[i] * carried;
    }
  }

  #norm(v: readonly number[]): number {
    let sum = 0;
    for (let i = 0; i < this.#n; i++) sum += v[i] * v[i];
    if (sum > 1e-290 && sum < 1e290) return Math.sqrt(sum);
    sum = 0;
    for (let i = 0; i < this.#n; i++) if (v[i] !== 0) sum = Math.hypot(sum, v[i]);
    return sum;
  }

  #normalize(v: number[]): void {
    const norm = this.#norm(v);
    for (let i = 0; i < this.#n; i++) v[i] /= norm;
  }
}
