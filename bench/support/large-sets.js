// The sets of large problems, each with a way to make it and to time SciPy on its twin.
import { pathToFileURL } from 'node:url';
import { getProblem } from 'trust-region/problems';
import { APPLIED_PROBLEMS } from './applied-problems.js';
import { DESIGN_PROBLEMS } from './design-problems.js';
import { LARGE_PROBLEMS, uneven } from './large-problems.js';
import { gradientNormAt } from './peers.js';
import { norm } from './report.js';
import { askScipy, encode, runPython } from './scipy.js';
import { UNSEEN_PROBLEMS } from './unseen-problems.js';

export const TOLERANCE = 1e-5;
export const TRUST_METHODS = ['trust-ncg', 'trust-krylov'];
const MAKERS = { ...LARGE_PROBLEMS, ...DESIGN_PROBLEMS, ...APPLIED_PROBLEMS, ...UNSEEN_PROBLEMS };

function encodeTerms({ x0, terms }) {
  const encoded = ({ shape, ...lists }) => ({
    shape,
    ...Object.fromEntries(Object.entries(lists).map(([key, list]) => [key, encode(list)])),
  });
  return terms && { x0: encode(x0), terms: terms.map(encoded) };
}

/** SciPy's seconds by method, null for a failure, once its twin has proved to be the same problem. */
function scipySeconds(name, problem, isUneven, methods) {
  const { x0 } = problem;
  const request = { name, n: x0.length, isUneven, methods, tolerance: TOLERANCE };
  const { probe, ...seconds } = askScipy('speed', { ...request, ...encodeTerms(problem) });
  const product = new Float64Array(x0.length);
  problem.hvp(
    x0,
    product.map((_, i) => Math.cos(i)),
    product,
  );
  const own = [problem.f(x0), gradientNormAt(problem, x0), norm(product)];
  if (own.some((value, k) => Math.abs(value - probe[k]) > 1e-8 * Math.abs(value))) {
    throw new Error(`${name} differs in Python.`);
  }
  return seconds;
}

/** Large CUTEst problems get uneven starts. */
export function entry([name, n]) {
  const isUneven = !MAKERS[name] && n > 50;
  return {
    name,
    make() {
      const problem = MAKERS[name]?.(n) ?? getProblem(name, { n, handWritten: true });
      return isUneven ? { ...problem, x0: uneven(problem.x0) } : problem;
    },
    timeScipy: (problem, methods) => scipySeconds(name, problem, isUneven, methods),
  };
}

/** The problems in the reference data's `large/`, which brings its own script for SciPy. */
async function referenceSet(folder) {
  const { large, more } = await import(pathToFileURL(`${folder}/large/problems.mjs`).href);
  let times;
  return Object.entries({ ...large, ...more() }).map(([name, problem]) => ({
    name,
    make: () => problem,
    timeScipy() {
      times ??= runPython([`${folder}/large/scipy_side.py`, 'more']);
      const seconds = ({ ms, solved }) => (solved ? ms / 1000 : null);
      return Object.fromEntries(TRUST_METHODS.map((key) => [key, seconds(times[name][key])]));
    },
  }));
}

const { REFERENCE_DATA } = process.env;

/** The first three guided the design. */
export const LARGE_SETS = {
  classic: [
    ...['ARWHEAD', 'EDENSCH', 'POWELLSG', 'WOODS', 'Rosenbrock pairs', 'chain', 'regression'].map(
      (name) => [name, 2e4],
    ),
    ['ENGVAL1', 1e6],
    ['denoising', 250_000],
    ['surface', 250_000],
    ['mesh', 40_000],
  ].map(entry),
  ...(REFERENCE_DATA && { reference: await referenceSet(REFERENCE_DATA) }),
  design: [
    ['2-D diffusion', 90_000],
    ['3-D diffusion', 34 ** 3],
    ['smoother', 1e5],
    ['completion', 1e4],
    ['2-D truss', 2 * 100 ** 2],
    ['3-D truss', 3 * 20 ** 3],
    ['aquifer', 32 ** 3],
    ['crossed effects', 2e4],

    ['ball', 3e4],
    ['optical flow', 8e4],
    ['thin plate', 22_500],
    ['tracking', 6e4],
    ['gravity', 10_005],
    ['phases', 62_500],
    ['portfolio', 5e4],
    ['small world', 5e4],
    ['layers', 40 ** 3],
  ].map(entry),
  unseen: [
    ['solvent', 40 ** 3],
    ['beam', 12 * 12 ** 3],
    ['sensors', 3e4],
    ['splines', 4e4],
    ['ratings', 1e4],
    ['oscillators', 5e4],
    ['factors', 1600],
    ['species', 2 * 180 ** 2],
  ].map(entry),
};
