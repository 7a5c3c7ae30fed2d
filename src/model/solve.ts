import { fitFrom } from '../calls/least-squares.js';
import { minimization, USE_ASYNC } from '../calls/minimization.js';
import { WHOLE } from '../calls/whole-edition.js';
import type { LeastSquaresOptions, LeastSquaresResult } from '../least-squares/options.js';
import {
  MINIMIZE_CHECKS,
  type CommonResult,
  type MinimizeOptions,
  type MinimizeResult,
  type OptionalErrors,
  type OptionalMinima,
} from '../minimize/options.js';
import { aBoolean, checkOptions, describe, type Check } from '../support/options.js';
import { runSync, type Task } from '../support/task.js';
import { lossOf } from './losses.js';
import { Model } from './model.js';
import { Part } from './parts.js';
import { inShape } from './table.js';
import type { Variables } from './variables.js';

/** The options of `minimize`, less those that the groups and the parts state. */
export type SolveOptions = Omit<
  MinimizeOptions,
  'bounds' | 'constraints' | 'manifold' | 'hessianSparsity' | 'intervals'
> &
  Pick<LeastSquaresOptions, 'absoluteSigma'>;

/** The result of `solve`. Its x has the rows that moved, group by group as the parts first use them. */
export interface SolveResult extends CommonResult, OptionalErrors, OptionalMinima {
  /** Without `costs`: ½Σρ(‖r‖²), the same as `f`. */
  cost?: number;
  /** Without `costs`: the residuals of all blocks, end to end. */
  residuals?: Float64Array;
  /** How often the blocks were swept, for their values and for each kind of derivative. */
  evaluations: Partial<MinimizeResult['evaluations'] & LeastSquaresResult['evaluations']>;
  /** A group's answer, in the shape of its start. */
  get<Value extends Float64Array | Float64Array[]>(group: Variables<Value>): Value;
  /** A group's standard errors in the same shape, if `covariance` was asked for. */
  standardErrorsOf<Value extends Float64Array | Float64Array[]>(group: Variables<Value>): Value;
}

const statedBy =
  (advice: string): Check =>
  (_, name) => {
    throw new TypeError(`solve has no option "${name}". ${advice}`);
  };

const CHECKS = {
  ...MINIMIZE_CHECKS,
  absoluteSigma: aBoolean,
  bounds: statedBy('Give lower and upper to variables().'),
  manifold: statedBy('Give it to variables().'),
  constraints: statedBy('Add constraints() to the parts.'),
  loss: statedBy('Give it to residuals().'),
  intervals: statedBy('Use covariance, or minimize.'),
  hessianSparsity: statedBy('The blocks show the pattern.'),
};

/** The last few models that begin with each part. They go when it does. */
const models = new WeakMap<Part, Model[]>();
const KEPT = 4;

function modelOf(parts: readonly Part[]): Model {
  if (!Array.isArray(parts) || parts.length === 0) {
    throw new TypeError(`solve takes an array of one part or more, but it has ${describe(parts)}.`);
  }
  const stranger = parts.findIndex((part) => !(part instanceof Part));
  if (stranger >= 0) {
    throw new TypeError(
      `parts[${stranger}] must come from residuals, costs or constraints, but it is ${describe(parts[stranger])}.`,
    );
  }
  const known = models.get(parts[0]) ?? [];
  const model =
    known.find(
      (one) => one.parts.length === parts.length && one.parts.every((part, k) => part === parts[k]),
    ) ?? new Model([...parts]);
  models.set(parts[0], [model, ...known.filter((one) => one !== model)].slice(0, KEPT));
  return model;
}

function run(
  model: Model,
  start: Float64Array,
  given: SolveOptions,
): Task<MinimizeResult | LeastSquaresResult> {
  const { unknowns, residuals, objective, constraints, parts } = model;
  const { bounds, manifold } = unknowns;
  const { absoluteSigma = false, ...common } = given;
  const options = {
    ...common,
    ...(bounds && { bounds }),
    ...(manifold && { manifold }),
    ...(constraints.length > 0 && { constraints }),
  };
  const symbol = (variable: number): string => unknowns.nameOf(variable);
  if (!residuals) return minimization([objective, start, options], USE_ASYNC, WHOLE, symbol);
  const loss = lossOf(parts.filter(({ kind, length }) => kind === 'residuals' && length > 0));
  return fitFrom({ residuals, symbol, loss, promiseAdvice: USE_ASYNC }, start, {
    ...options,
    absoluteSigma,
    jacobian: residuals.linearize!,
  });
}

/**
 * Minimizes the sum of some parts, within their constraints. Solving the same parts again reuses
 * their compiled code and the analysis of their pattern.
 *
 * @example
 * const heights = variables([0, 0], { fixed: [0] });
 * const gaps = residuals((a, b, gap) => b.sub(a).sub(gap), [heights.at([0]), heights.at([1]), [2]]);
 * solve([gaps]).get(heights);
 */
export function solve(parts: readonly Part[], options: SolveOptions = {}): SolveResult {
  checkOptions(options, CHECKS, 'solve');
  const model = modelOf(parts);
  const { unknowns } = model;
  if (unknowns.n === 0) {
    throw new RangeError(
      'Every row that the parts use is fixed, so there is nothing to solve for.',
    );
  }
  const answer = model.load();
  const result = model.analyses.during(() =>
    runSync(run(model, answer.subarray(0, unknowns.n), options)),
  );
  answer.set(result.x);
  if (result.status === 'non-finite') result.message += model.blame(result.x);
  const errors = result.standardErrors?.slice();
  const methods = {
    get: (group: Variables) => inShape(unknowns.pick(group, answer), group.start),
    standardErrorsOf(group: Variables) {
      if (!errors) throw new TypeError('Standard errors need the option covariance: true.');
      return inShape(unknowns.errorsOf(group, errors), group.start);
    },
  };
  // Not enumerable, so that a result can be cloned and compared as any other.
  for (const [name, value] of Object.entries(methods)) {
    Object.defineProperty(result, name, { value });
  }
  if (parts.every(({ kind }) => kind !== 'costs')) Object.assign(result, { cost: result.f });
  return result as SolveResult;
}
