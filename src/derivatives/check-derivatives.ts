import { ExplicitOperator } from '../linalg/operator.js';
import { strideOf, Workspace } from '../linalg/workspace.js';
import { JacobianReader } from './jacobian-reader.js';
import { DenseJacobian } from './jacobian.js';
import {
  readArguments,
  type Differentiable,
  type Functions,
  type GradientFunction,
  type JacobianFunction,
  type ObjectiveFunction,
  type ProductFunction,
  type ResidualFunction,
} from './callbacks.js';
import { Callback, Host } from '../support/host.js';
import {
  aFiniteNumber,
  aFunction,
  aLength,
  checkOptions,
  figure,
  type Checks,
} from '../support/options.js';
import { Random } from '../support/random.js';
import { runSync, type Task } from '../support/task.js';
import { copyNumbers, nonEmptyEntries, readInto, type VectorInput } from '../support/vectors.js';
import { Inspector, type DerivativeFinding } from './inspector.js';

/** Residuals with the Jacobian to test. */
export interface ResidualsWithJacobian {
  /** The residuals. */
  residuals: ResidualFunction;
  /** Their Jacobian, in any form that `leastSquares` takes. */
  jacobian: JacobianFunction;
}

/** Options of `checkDerivatives`. */
export interface DerivativeCheckOptions {
  /** The relative error to allow, beyond that of the differences. Default 1e-6. */
  tolerance?: number;
  /** Seeds the random directions. */
  seed?: number;
}

/** The result of `checkDerivatives`. */
export interface DerivativeCheck {
  /** Whether everything agrees. */
  ok: boolean;
  /** Names the worst entry, with both of its values. */
  message: string;
  /** The worst entry of the first test that fails, or of all tests if none does. */
  worst: DerivativeFinding;
  /** The worst entry of each test. */
  findings: DerivativeFinding[];
}

const CHECKS: Checks<DerivativeCheckOptions> = { tolerance: aLength, seed: aFiniteNumber };

function* inspectFunction(
  inspector: Inspector,
  host: Host,
  { f, grad, hvp, hessian }: Functions,
): Task {
  const { space, x } = inspector;
  if (!grad) {
    throw new TypeError('checkDerivatives needs grad: there is nothing to check in f alone.');
  }
  const [value, slope] = [new Callback(host, 'f', f), new Callback(host, 'grad', grad)];
  const gradient = space.vector();
  yield* slope.vector(x, undefined, gradient);
  yield* inspector.compareColumns(
    'grad',
    1,
    (point, out) => value.numberInto(point, out),
    function* (v, out) {
      out[0] = v.reduce((sum, entry, j) => sum + (entry && entry * gradient[j]), 0);
    },
  );
  const gradientAt = (point: Float64Array, out: Float64Array): Task =>
    slope.vector(point, undefined, out);
  if (hvp) {
    const product = new Callback(host, 'hvp', hvp);
    const multiply = (v: Float64Array, out: Float64Array): Task => product.vector(x, v, out);
    yield* inspector.compareAdjoints('hvp symmetry', space.n, multiply, multiply);
    yield* inspector.compareColumns('hvp', space.n, gradientAt, multiply);
  }
  if (hessian) {
    const matrix = new ExplicitOperator(space, 'hessian(x)');
    matrix.load(yield* new Callback(host, 'hessian', hessian).value(x));
    yield* inspector.compareColumns('hessian', space.n, gradientAt, (v, out) =>
      matrix.multiply(v, out),
    );
  }
}

function* inspectResiduals(inspector: Inspector, host: Host, problem: ResidualsWithJacobian): Task {
  const { space, random, x } = inspector;
  aFunction(problem.residuals, 'residuals');
  aFunction(problem.jacobian, 'jacobian');
  const name = 'The result of residuals';
  const residuals = new Callback(host, 'residuals', problem.residuals.bind(problem));
  const m = nonEmptyEntries(yield* residuals.value(x), name).length;
  const reader = new JacobianReader(
    { space, host, random },
    m,
    () => new DenseJacobian(space, m, space.n, 0),
  );
  const jacobian = reader.read(
    yield* new Callback(host, 'jacobian', problem.jacobian.bind(problem)).value(x.slice()),
  );
  const apply = (v: Float64Array, out: Float64Array): Task => jacobian.apply(v, out);
  yield* inspector.compareColumns(
    'jacobian',
    m,
    function* (point, out) {
      copyNumbers(yield* residuals.value(point), name, out);
    },
    apply,
  );
  yield* inspector.compareAdjoints('jacobian transpose', m, apply, (w, out) =>
    jacobian.applyTranspose(w, out),
  );
}

function report(findings: DerivativeFinding[]): DerivativeCheck {
  const failure = findings.find(({ ok }) => !ok);
  const worst = failure ?? findings.reduce((a, b) => (b.error > a.error ? b : a));
  const { derivative, row, column, given, expected, error } = worst;
  const entry =
    derivative === 'grad' ? `grad[${column}]` : `${derivative} at row ${row}, column ${column}`;
  const witness = derivative.includes(' ') ? 'its mirror entry is' : 'differences give';
  const detail = `${entry} is ${given}, where ${witness} ${expected} (a relative error of ${figure(error)})`;
  return {
    ok: !failure,
    message: failure ? `Wrong: ${detail}.` : `The derivatives agree. At worst, ${detail}.`,
    worst,
    findings,
  };
}

/**
 * Tests derivatives at x against differences, and names the worst entry. It tests `grad`, `hvp`
 * with its symmetry, `hessian`, or a Jacobian with its transpose.
 *
 * @example
 * checkDerivatives({ f: ([x]) => x ** 3, grad: ([x]) => [2 * x * x] }, [1]).message; // Wrong: grad[0] is 2…
 */
export function checkDerivatives(
  problem: Differentiable | ResidualsWithJacobian,
  x: VectorInput,
  options?: DerivativeCheckOptions,
): DerivativeCheck;
/** Tests a gradient. */
export function checkDerivatives(
  f: ObjectiveFunction,
  grad: GradientFunction,
  x: VectorInput,
  options?: DerivativeCheckOptions,
): DerivativeCheck;
/** Tests a gradient and a Hessian-vector product. */
export function checkDerivatives(
  f: ObjectiveFunction,
  grad: GradientFunction,
  hvp: ProductFunction,
  x: VectorInput,
  options?: DerivativeCheckOptions,
): DerivativeCheck;
export function checkDerivatives(...list: unknown[]): DerivativeCheck {
  const [first, x, given = {}] = list;
  const isFit = typeof first === 'object' && first !== null && 'residuals' in first;
  const { functions, x0, options } = isFit
    ? { functions: undefined, x0: x, options: given }
    : readArguments(list);
  checkOptions(options, CHECKS, 'checkDerivatives');
  const { tolerance = 1e-6, seed } = options as DerivativeCheckOptions;
  const entries = nonEmptyEntries(x0, 'x');
  const n = entries.length;
  const space = new Workspace(n, 3 * strideOf(n), `A problem of ${n} variables`);
  try {
    const host = new Host('checkDerivatives is synchronous.');
    const inspector = new Inspector(
      space,
      new Random(seed),
      readInto(entries, 'x', space.vector()),
      tolerance,
    );
    runSync(
      functions
        ? inspectFunction(inspector, host, functions)
        : inspectResiduals(inspector, host, first as ResidualsWithJacobian),
    );
    return report(inspector.findings);
  } finally {
    space.release();
  }
}
