import { autodiff, type Differentiated } from '../src/autodiff/index.js';
import type { Bounds } from '../src/linalg/box.js';
import {
  aBoolean,
  aSize,
  checkOptions,
  describe,
  nearestName,
  type Checks,
} from '../src/support/options.js';
import { readVector, type VectorInput } from '../src/support/vectors.js';
import { BOUNDED } from './bounded.js';
import { CHAINS } from './chains.js';
import { COUPLED } from './coupled.js';
import type { Definition } from './definition.js';
import { FITS } from './fits.js';
import { HAND_WRITTEN, type Loops } from './hand-written.js';
import { SMALL } from './small.js';

/** A CUTEst problem, which `minimize` takes as it is. */
export interface Problem extends Differentiated {
  /** Its name in CUTEst. */
  name: string;
  /** The number of variables. */
  n: number;
  /** The standard start. */
  x0: Float64Array;
  /** Where it was published. */
  source: string;
  /** Whether it comes in other sizes. */
  scalable: boolean;
  /** Its bounds, if it has any. `minimize` applies them. */
  bounds?: Bounds;
  /** The least value, given for the problems with bounds. */
  minimum?: number;
}

/** Options of `getProblem`. */
export interface ProblemOptions {
  /** The number of variables. A problem of fixed size takes only its own. */
  n?: number;
  /** Derivatives by plain loops, not autodiff. Eight problems have them. */
  handWritten?: boolean;
}

const CHECKS: Checks<ProblemOptions> = { n: aSize, handWritten: aBoolean };

/** More variables than this would not fit a run's memory. */
const LARGEST = 2e7;

const DEFINITIONS = new Map(
  Object.entries({ ...SMALL, ...FITS, ...CHAINS, ...COUPLED, ...BOUNDED }),
);

/** The names of all problems, in alphabetical order: 80 without bounds and 10 with. */
export const problems: readonly string[] = Object.freeze([...DEFINITIONS.keys()].sort());

function checkSize(
  name: string,
  { least, multipleOf }: NonNullable<Definition['sizes']>,
  n: number,
): void {
  if (n >= least && n <= LARGEST && n % multipleOf === 0) return;
  const multiple = multipleOf > 1 ? ` that is a multiple of ${multipleOf}` : '';
  throw new RangeError(`${name} needs an n from ${least} to ${LARGEST}${multiple}, but n is ${n}.`);
}

function fromLoops(loops: Loops, n: number): Differentiated {
  const read = (x: VectorInput, name: string): Float64Array =>
    x instanceof Float64Array && x.length === n ? x : readVector(x, name, n);
  return {
    f: (x) => loops.f(read(x, 'x')),
    grad(x, out = new Float64Array(n)) {
      loops.grad(read(x, 'x'), out);
      return out;
    },
    hvp(x, v, out = new Float64Array(n)) {
      loops.hvp(read(x, 'x'), read(v, 'v'), out);
      return out;
    },
  };
}

/**
 * A CUTEst problem by name.
 *
 * @example
 * const problem = getProblem('ARWHEAD', { n: 1000 });
 * minimize(problem, problem.x0);
 */
export function getProblem(name: string, options: ProblemOptions = {}): Problem {
  checkOptions(options, CHECKS, 'getProblem');
  if (typeof name !== 'string') {
    throw new TypeError(`A problem's name must be a string, but it is ${describe(name)}.`);
  }
  const definition = DEFINITIONS.get(name);
  if (!definition) {
    throw new RangeError(
      `There is no problem "${name}". Did you mean "${nearestName(name, problems)}"?`,
    );
  }
  const { source, sizes } = definition;
  if (sizes) checkSize(name, sizes, options.n ?? sizes.usual);
  const { start, objective, ...extras } = definition.build(options.n ?? sizes?.usual ?? 0);
  const n = start.length;
  if ((options.n ?? n) !== n) {
    throw new RangeError(`${name} has the fixed size n = ${n}, but n is ${options.n}.`);
  }
  if (options.handWritten && !HAND_WRITTEN[name]) {
    throw new RangeError(
      `${name} has no handWritten derivatives. These do: ${Object.keys(HAND_WRITTEN).join(', ')}.`,
    );
  }
  const functions = options.handWritten
    ? fromLoops(HAND_WRITTEN[name], n)
    : autodiff((x) => {
        if (x.length !== n) {
          throw new RangeError(`x has length ${x.length}, but this ${name} has n = ${n}.`);
        }
        return objective(x);
      });
  return {
    name,
    n,
    x0: Float64Array.from(start),
    source,
    scalable: !!sizes,
    ...structuredClone(extras),
    ...functions,
  };
}
