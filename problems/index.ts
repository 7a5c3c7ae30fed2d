import {
  autodiff,
  autodiffResiduals,
  type Differentiated,
  type DifferentiatedResiduals,
  type Traced,
} from '../src/autodiff/index.js';
import type { Bounds } from '../src/linalg/box.js';
import { suggestion } from '../src/support/hints.js';
import { aBoolean, aSize, checkOptions, describe, type Checks } from '../src/support/options.js';
import { readVector, type VectorInput } from '../src/support/vectors.js';
import { BOUNDED } from './bounded.js';
import { CHAINS } from './chains.js';
import { CONSTRAINED } from './constrained/index.js';
import { COUPLED } from './coupled.js';
import { stepsFor, type Definition } from './definition.js';
import { FITS } from './fits.js';
import { HAND_WRITTEN, type Loops } from './hand-written.js';
import { SMALL } from './small.js';

/** A test problem, which `minimize` takes as it is. */
export interface Problem extends Differentiated {
  /** Its name, as in CUTEst if it is there. */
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
  /** Its constraints, if it has any. `minimize` applies them. */
  constraints?: {
    fn: DifferentiatedResiduals;
    lower: number | number[];
    upper: number | number[];
  }[];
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

const CUTEST = { ...SMALL, ...FITS, ...CHAINS, ...COUPLED, ...BOUNDED };
const DEFINITIONS = new Map(Object.entries({ ...CUTEST, ...CONSTRAINED }));

/** The names of the problems without constraints, in alphabetical order: 80 without bounds and 10 with. */
export const problems: readonly string[] = Object.freeze(Object.keys(CUTEST).sort());

/** The names of the problems with constraints, in alphabetical order: 104 of Hock and Schittkowski's, and 9 of any size. */
export const constrainedProblems: readonly string[] = Object.freeze(
  Object.keys(CONSTRAINED).sort(),
);

function checkSize(
  name: string,
  { least, multipleOf, grid }: NonNullable<Definition['sizes']>,
  n: number,
): void {
  const isInRange = n >= least && n <= LARGEST;
  if (isInRange && n % multipleOf === 0 && (!grid || grid.size(stepsFor(n, grid.size)) === n)) {
    return;
  }
  const multiple = grid
    ? ` that is ${grid.formula} for a whole N`
    : multipleOf > 1
      ? ` that is a multiple of ${multipleOf}`
      : '';
  throw new RangeError(`${name} needs an n from ${least} to ${LARGEST}${multiple}, but n is ${n}.`);
}

/** The caller may change what it is given. */
function copyOf(limit: number | number[] | Float64Array): typeof limit {
  return typeof limit === 'number' ? limit : limit.slice();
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
 * A problem by its name in `problems` or `constrainedProblems`.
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
      `There is no problem "${name}".${suggestion(name, [...DEFINITIONS.keys()])}`,
    );
  }
  const { source, sizes } = definition;
  if (sizes) checkSize(name, sizes, options.n ?? sizes.usual);
  const { start, objective, constraints, bounds, minimum } = definition.build(
    options.n ?? sizes?.usual ?? 0,
  );
  const n = start.length;
  if ((options.n ?? n) !== n) {
    throw new RangeError(`${name} has the fixed size n = ${n}, but n is ${options.n}.`);
  }
  if (options.handWritten && !HAND_WRITTEN[name]) {
    throw new RangeError(
      `${name} has no handWritten derivatives. These do: ${Object.keys(HAND_WRITTEN).join(', ')}.`,
    );
  }
  const ofLength =
    (closure: (x: Traced) => Traced) =>
    (x: Traced): Traced => {
      if (x.length === n) return closure(x);
      throw new RangeError(`x has length ${x.length}, but this ${name} has n = ${n}.`);
    };
  const functions = options.handWritten
    ? fromLoops(HAND_WRITTEN[name], n)
    : autodiff(ofLength(objective));
  return {
    name,
    n,
    x0: Float64Array.from(start),
    source,
    scalable: !!sizes,
    ...(bounds && {
      bounds: Object.fromEntries(
        Object.entries(bounds).map(([side, limit]) => [side, copyOf(limit)]),
      ),
    }),
    ...(minimum !== undefined && { minimum }),
    ...functions,
    ...(constraints && {
      constraints: [
        {
          fn: autodiffResiduals(ofLength(constraints.values)),
          lower: constraints.lower,
          upper: constraints.upper,
        },
      ],
    }),
  };
}
