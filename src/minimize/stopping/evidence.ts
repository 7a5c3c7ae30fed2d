import type { Point } from '../../linalg/point.js';
import type { RunContext } from '../context.js';
import type { Contradiction } from './derivative-check.js';
import type { Profile } from './probes.js';

/** Why the run may be over. None of these is evidence of a minimizer. */
export type Claim =
  /** The gradient, the step's size or its promised decrease is within a tolerance. */
  | { readonly kind: 'gradient' | 'step' | 'decrease'; readonly tolerance: number }
  /** Steps have gained nothing lately, none is left to try, or f is spent while x moves outwards. */
  | { readonly kind: 'idle' | 'stuck' | 'creep'; readonly tolerance: number };

/** The step to the model's minimizer, solved for exactly under a fresh scale. */
export interface NewtonStep {
  /** Its largest entry relative to that variable. */
  readonly size: number;
  /** The decrease that it promises, and the part of that which is owed to the gradient. */
  readonly decrease: number;
  readonly slope: number;
  /** Whether it is within the claim's tolerance in every variable. */
  readonly isShort: boolean;
  /** Whether every entry of the gradient is within its own error. */
  readonly isGradientNoise: boolean;
  /** The step itself, unless it is short. */
  readonly move: Float64Array | undefined;
}

/** The error in f: all of it, and the part that rounding explains. */
export interface Noise {
  readonly level: number;
  readonly rounding: number;
}

/** What values of f have shown along the lines on which the model could not be trusted. */
export interface Findings {
  readonly noise: Noise;
  readonly profiles: readonly Profile[];
  /** Whether the profiles cover every variable, and every direction in which they are coupled. */
  readonly isComplete: boolean;
  /** Whether there are kinks, and each lies along an axis. */
  readonly areKinksSeparate: boolean;
  /** √|Hᵢᵢ| */
  readonly sensitivities: Float64Array;
  /** The variables that kept growing after f had levelled off. */
  readonly runaways: readonly number[];
}

/** All that is known of the final point. What is absent was not needed. */
export interface Evidence {
  readonly context: Pick<RunContext, 'options' | 'start' | 'symbol'>;
  readonly derivativeName: string | undefined;
  readonly claim: Claim;
  readonly point: Point;
  readonly gradientNorm: number;
  /** How far f has fallen since the start. */
  readonly fall: number;
  readonly newton: NewtonStep | undefined;
  readonly contradiction: Contradiction | undefined;
  readonly findings: Findings | undefined;
  readonly isCurvatureCheckCutShort: boolean;
}

/** Noise this many times the rounding of f is the function's own. */
const NOISY = 1e4;

export function isNoisy({ level, rounding }: Noise): boolean {
  return level > NOISY * rounding;
}
