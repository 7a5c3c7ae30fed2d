// Runs in Node and in the browser, against the built package, with WebAssembly and without.
import { curveFit, minimize, minimizeAsync, solveTRS } from 'trust-region';
import { autodiff, constant } from 'trust-region/autodiff';
import { getProblem } from 'trust-region/problems';

/** Solves large problems, and counts the WebAssembly instances that this took. */
export async function solveLarge() {
  let instances = 0;
  if (globalThis.WebAssembly) {
    WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
      construct: (Instance, inputs) => (instances++, new Instance(...inputs)),
    });
  }
  const problem = getProblem('ENGVAL1', { n: 100_000 });
  const { status, f, gradientNorm } = minimize(problem, problem.x0);

  let ticks = 0;
  const timer = setInterval(() => ticks++, 0);
  const waited = await minimizeAsync(problem, problem.x0);
  clearInterval(timer);

  const x = Array.from({ length: 3000 }, (_, i) => i / 1000);
  const fit = curveFit(
    (t, [a, k]) => a * Math.exp(-k * t),
    x,
    x.map((t) => 2 * Math.exp(-3 * t)),
    [1, 1],
  );
  const hard = solveTRS(
    (v) => v.map((entry, i) => (i ? 3 : -1) * entry),
    x.map((_, i) => 2 * (i === 1)),
  );
  const recurrence = autodiff(
    ([rate]) => {
      let [level, total] = [constant(1), constant(0)];
      for (let t = 1; t <= 300; t++) {
        level = level.mul(rate);
        total = total.add(
          level
            .log()
            .add(t / 100)
            .square(),
        );
      }
      return total;
    },
    { compile: true },
  );
  return {
    compiledRate: minimize(recurrence, [0.9]).x[0],
    instances,
    status,
    f,
    gradientNorm,
    sameBits: waited.f === f,
    ticks,
    rate: fit.parameters[1],
    hardValue: hard.value,
  };
}
