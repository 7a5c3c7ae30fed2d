import type { Model } from './model.js';
import type { Observations } from './observations.js';
import type { Parameters } from './parameters.js';

/** A curve to be fitted. */
export interface Problem {
  readonly model: Model;
  readonly data: Observations;
  readonly parameters: Parameters;
}
