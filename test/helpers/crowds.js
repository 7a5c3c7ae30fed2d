// Many runs and functions at once. It runs in Node and in the browser, against the built package.
import {
  curveFit,
  findRoot,
  maximize,
  leastSquaresAsync,
  minimize,
  minimizeAsync,
  solveTRS,
} from 'trust-region';
import { autodiff, constant, defineOperation, formula, sum } from 'trust-region/autodiff';
import { levenbergMarquardt } from 'trust-region/levenberg-marquardt';
import { getProblem } from 'trust-region/problems';

const range = (count, entry) => Array.from({ length: count }, (_, i) => entry(i));
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const TIMES = range(300, (i) => i / 100);
const COUNTS = TIMES.map((t) => 2 * Math.exp(-3 * t));
const decay = (t, [a, k]) => a * Math.exp(-k * t);
const countOf = (results) => ({ converged: results.filter(({ converged }) => converged).length });

function slowly([x]) {
  for (const start = Date.now(); Date.now() < start + 3;);
  return [x * x - 2];
}

const tally = { requests: 0, memories: 0 };

/** Adds to a result the memories that were asked for and made, where the host grants so many. */
export async function countingMemories(work, granted = Infinity) {
  WebAssembly.Memory = new Proxy(WebAssembly.Memory, {
    construct(Memory, inputs) {
      if (tally.requests++ >= granted) throw new RangeError('Out of memory');
      const memory = new Memory(...inputs);
      tally.memories++;
      return memory;
    },
  });
  return { ...(await work()), ...tally };
}

export function oneRun(k) {
  return minimizeAsync(
    async (x) => x.reduce((total, entry, i) => total + (i + 1) * Math.cosh(entry - 1), 0),
    async (x) => x.map((entry, i) => (i + 1) * Math.sinh(entry - 1)),
    async (x, v) => x.map((entry, i) => (i + 1) * Math.cosh(entry - 1) * v[i]),
    range(20, (i) => Math.sin(k + i)),
  );
}

export async function concurrentRuns(count) {
  return countOf(await Promise.all(range(count, oneRun)));
}

export function smallFits(count) {
  return countOf(
    range(count, (k) =>
      curveFit(k % 2 ? decay : formula('a * exp(-k * x)'), TIMES, COUNTS, [1, 2]),
    ),
  );
}

function recurrence(rate, weight) {
  let [level, total] = [constant(weight), constant(0)];
  for (let t = 0; t < 200; t++) [level, total] = [level.mul(rate).sin(), total.add(level.square())];
  return total;
}

/** Vectorized and compiled functions in turn. Counts those whose product differs after all the others have been used. */
export function liveFunctions(count) {
  const x = Float64Array.from(range(1000, Math.cos));
  const functions = range(count, (k) =>
    autodiff((v) => sum(v.mul(k + 1).sin()).add(k % 3 ? recurrence(v.at(0), k) : 0), {
      compile: k % 2 === 0,
    }),
  );
  const before = functions.map(({ hvp }) => hvp(x, x));
  const changed = functions.filter(({ hvp }, k) =>
    hvp(x, x).some((entry, i) => entry !== before[k][i]),
  );
  return { changed: changed.length, functions };
}

/** The errors in the value and the slope of a compiled function, one of whose operations calls many others. */
export function nestedFunctions(count) {
  const parts = range(count, (k) => autodiff((v) => sum(v.mul(k).square())));
  const long = (value) => new Float64Array(5000).fill(value);
  const weight = range(count, (k) => 5000 * k * k).reduce((a, b) => a + b);
  const square = defineOperation({
    value: (value) => parts.reduce((total, { f }) => total + f(long(value)), 0) / weight,
    derivative: (value) =>
      parts.reduce((total, { grad }) => total + 5000 * grad(long(value))[0], 0) / weight,
  });
  const [nested, plain] = [square, (v) => v.square()].map((operation) =>
    autodiff(([rate]) => recurrence(operation(recurrence(rate, 1)), 1), { compile: true }),
  );
  nested.f([0.3]);
  return [nested.f([0.4]) - plain.f([0.4]), nested.grad([0.4])[0] - plain.grad([0.4])[0]];
}

/** The errors in a compiled function's derivatives, when the closure that calls it has the only memory. */
export function evictedFunction() {
  const closure = (v) => sum(v.mul(recurrence(v.at(0), 1)).sin());
  const [inner, plain] = [true, false].map((compile) => autodiff(closure, { compile }));
  const [x, y] = [Math.cos, Math.sin].map((entry) => Float64Array.from(range(100, entry)));
  const resultsOf = ({ f, grad, hvp }) => [...hvp(x, y), f(y), ...grad(y), ...hvp(y, x)];
  inner.hvp(x, x);
  let results;
  autodiff((v) => ((results = resultsOf(inner)), sum(v))).f(new Float64Array(20_000));
  const expected = resultsOf(plain);
  return { error: Math.max(...results.map((value, i) => Math.abs(value - expected[i]))) };
}

/** Whether a run ends although the host dropped the wake-up of the one before. */
export async function afterDroppedWakeUp() {
  const { setImmediate } = globalThis;
  globalThis.setImmediate = () => {};
  leastSquaresAsync(slowly, [1]);
  await pause(50);
  globalThis.setImmediate = setImmediate;
  return (await leastSquaresAsync(slowly, [1])).converged;
}

export async function afterAbandonedRuns() {
  range(50, () => minimizeAsync(() => new Promise(() => {}), range(20, Math.sin)));
  for (let k = 0; k < 3; k++) await pause(10).then(globalThis.gc);
  await pause(10);
  const before = tally.memories;
  await oneRun(0);
  return { madeAfterwards: tally.memories - before };
}

export async function everyKindOfCall() {
  const [large, constrained] = [getProblem('ENGVAL1', { n: 20_000 }), getProblem('HS71')];
  let hasLetTimersRun = false;
  setTimeout(() => (hasLetTimersRun = true));
  const waited = await leastSquaresAsync(slowly, [1], { maxTime: 60_000 });
  const results = [
    waited,
    minimize(large, large.x0),
    minimize(constrained, constrained.x0, { verbose: typeof console === 'undefined' }),
    curveFit(formula('a * exp(-k * x)'), TIMES, COUNTS, undefined, { maxTime: 60_000 }),
    levenbergMarquardt({ x: TIMES, y: COUNTS }, (p) => (t) => decay(t, p), {
      initialValues: [1, 1],
      timeout: 60,
    }),
    solveTRS((v) => v, COUNTS),
    findRoot(([x]) => [x * x - 2], [1]),
    maximize(([x]) => Math.cos(5 * x) - x * x, [2], { search: true, maxEvaluations: 1000 }),
  ];
  return { statuses: results.map(({ status }) => status), hasLetTimersRun };
}
