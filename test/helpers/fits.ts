import { curveFit } from 'trust-region';

/** `curveFit` with no search, for tests of the local method. */
export const localFit = (model, x, y, start, options) =>
  curveFit(model, x, y, start, { search: false, ...options });
