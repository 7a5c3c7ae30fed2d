// What the optimality test and the probes find at a point. It is all that an ending may rest on.
import type { Point } from '../../linalg/point.js';
import type { RunContext } from '../context.js';
import type { Contradiction } from './derivative-check.js';
import type { Shape } from './shape.js';

/** Why the run may be over. None of these is evidence of a minimizer. */
export interface Claim {
  readonly kind:
    /** The gradient, the step's size or its promised decrease is within the tolerance. */
    | 'gradient'
    | 'step'
    | 'decrease'
    /** Steps have gained nothing lately. */
    | 'stagnation'
    /** No step is left to try. */
    | 'breakdown'
    /** f has levelled off, and x moves outwards. */
    | 'divergence';
  readonly tolerance: number;
}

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

/** Where derivatives cannot tell whether f rises. */
export interface Undecided {
  /** The variables that could change by their own size with no visible effect on the model. */
  readonly insensitive: readonly number[];
  /** The directions whose curvature is lost in the model's error. */
  readonly nullDirections: readonly Float64Array[];
  /** Whether the model is no guide in any direction. */
  readonly isEverywhere: boolean;
  /** The rounding of f, with that of x. */
  readonly rounding: number;
}

/** The error in f: all of it, and the part that rounding explains. */
export interface Noise {
  readonly level: number;
  readonly rounding: number;
}

/** What values of f have shown along one line. */
export interface Probe {
  readonly shape: Shape;
  /** The variables that the line chiefly moves. */
  readonly variables: readonly number[];
  readonly isAxis: boolean;
  /** Whether the model saw no effect of those variables at all. */
  readonly isInsensitive: boolean;
  /** How far f stays level along it, relative to the variables' sizes. Infinite if a side never rises. */
  readonly width: number;
}

/** What they have shown along all of them. */
export interface Findings {
  readonly probes: readonly Probe[];
  readonly noise: Noise;
  /** Whether the lines cover every variable, and every direction in which they are coupled. */
  readonly isComplete: boolean;
  /** Whether there are kinks, and each lies along an axis. */
  readonly isCorner: boolean;
  /** The lowest point found, if it is below the iterate. */
  readonly lower: Pick<Point, 'x' | 'f'> | undefined;
}

/** All that is known of the final point. What is absent was not needed. */
export interface Evidence {
  readonly context: Pick<RunContext, 'options' | 'start' | 'symbol' | 'box'>;
  readonly derivativeName: string | undefined;
  readonly claim: Claim;
  readonly point: Point;
  readonly gradientNorm: number;
  /** How far f has fallen since the start. */
  readonly fall: number;
  /** Absent if the gradient is zero, or within the user's own tolerance. */
  readonly newton: NewtonStep | undefined;
  readonly isCurvatureCheckCutShort: boolean;
  readonly contradiction: Contradiction | undefined;
  readonly findings: Findings | undefined;
  /** The variables that kept growing after f had levelled off. */
  readonly diverging: readonly number[];
}

/** Noise this many times the rounding of f is the function's own. */
const NOISY = 1e4;

export function isNoisy({ level, rounding }: Noise): boolean {
  return level > NOISY * rounding;
}
