import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCE = fileURLToPath(new URL('../ipopt/addon.cc', import.meta.url));
const HEADERS = join(dirname(process.execPath), '../include/node');
const FLAGS = ['-O2', '-shared', '-fPIC', `-I${HEADERS}`, '-I/usr/include/coin', '-lipopt'];

/** The addon's form of a model from `assemble`. */
function problemOf(model, { x, lambda, zLower, zUpper }) {
  const { n, m, bounds, lower, upper, ofJacobian, ofHessian } = model;
  const finite = (limits) =>
    Float64Array.from(limits, (limit) => Math.max(-1e20, Math.min(1e20, limit)));
  const [point, weights] = [new Float64Array(n), new Float64Array(m + 1)];
  const [value, gradient, constraints] = [1, n, m].map((length) => new Float64Array(length));
  const [jacobian, hessian] = [ofJacobian, ofHessian].map(
    ({ rows }) => new Float64Array(rows.length),
  );
  return {
    ...{ point, weights, value, gradient, constraints, jacobian, hessian },
    x: Float64Array.from(x),
    isWarm: !!lambda,
    lambda: lambda ?? new Float64Array(m),
    zLower: zLower ?? new Float64Array(n),
    zUpper: zUpper ?? new Float64Array(n),
    xLower: finite(bounds.lower),
    xUpper: finite(bounds.upper),
    lower: finite(lower),
    upper: finite(upper),
    jacobianRows: ofJacobian.rows,
    jacobianColumns: ofJacobian.columns,
    hessianRows: ofHessian.rows,
    hessianColumns: ofHessian.columns,
    setValue: () => (value[0] = model.f(point)),
    setGradient: () => model.grad(point, gradient),
    setConstraints: () => model.values(point, constraints),
    setJacobian: () => model.jacobian(point, jacobian),
    setHessian: () => model.hessian(point, weights, hessian),
  };
}

/** Compiles the addon, and gives a function that solves a model from a start. Undefined without a compiler and Ipopt. */
export function buildIpopt() {
  const folder = mkdtempSync(join(tmpdir(), 'ipopt-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  const addon = join(folder, 'ipopt.node');
  if (spawnSync('g++', [SOURCE, '-o', addon, ...FLAGS]).status !== 0) return undefined;
  // One thread, and the BLAS kernels that suit the processor.
  Object.assign(process.env, { OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1' });
  delete process.env.OPENBLAS_CORETYPE;
  delete process.env.OPENBLAS_L2_SIZE;
  const solve = createRequire(import.meta.url)(addon);
  return (model, start) => {
    const problem = problemOf(model, start);
    const iterations = solve(problem);
    const { x, lambda, zLower, zUpper } = problem;
    return { x, lambda, zLower, zUpper, iterations, f: model.f(x) };
  };
}
