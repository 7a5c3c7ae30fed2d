/** The relative error in x at which a run has converged, unless `xTolerance` is given. */
export const X_TOLERANCE = 1e-11;

/** The same while f still shows a gain, as it does if its minimum is zero. */
export const LAST_DIGITS = 1e-13;

/** The same where steps no longer gain digits fast: at a singular minimizer, or in rounding. */
export const COARSE_TOLERANCE = 1e-7;

/** A decrease below this share of f is not worth having, unless `fTolerance` allows more. */
export const IMMATERIAL = 1e-10;

/** Errors beyond this share of f are a material part of it. */
export const SWAMPED = 1e-6;

/** The most variables, or directions, that are probed one by one. */
export const MOST_LINES = 40;

/** Above this many variables each value is costly, and only a few lines of a kind are probed. */
export const LARGE = 1000;
export const FEW_LINES = 2;

/** A point that may be off by this share of x has not been closed in on. */
export const LOOSE = 1e-5;

/** A variable that has grown this many times may be what keeps a run from closing in. */
export const FAR = 1e4;

/** Below this share of its fall, f is as good as zero. */
export const VANISHING = 1e-18;
