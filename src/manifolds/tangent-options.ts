import type { Context } from '../derivatives/context.js';
import { readBounds, type Bounds } from '../linalg/box.js';
import type { CommonOptions } from '../minimize/options.js';
import { readPreconditioner, type Preconditioner } from '../subproblem/preconditioner.js';
import { isPromise, runAsync, runSync, type Task } from '../support/task.js';
import { readPositiveInto, readVector } from '../support/vectors.js';
import type { Layout } from './layout.js';
import type { TangentSpace } from './tangent-space.js';

/** What is known of a run once it is under way. */
export interface Ongoing {
  readonly center: TangentSpace;
  readonly host: Context['host'] | undefined;
}

function tangentBounds(layout: Layout, bounds: Bounds): Bounds {
  const given = readBounds(
    bounds,
    new Float64Array(layout.length),
    new Float64Array(layout.length),
  );
  const [lower, upper] = (['lower', 'upper'] as const).map((side) =>
    layout.perCoordinate(given[side], (own, part) => {
      const k = own.findIndex(Number.isFinite);
      if (k < 0) return own[0];
      throw new RangeError(
        `Bounds hold only on Euclidean parts, but bounds.${side}[${part.at + k}] is ${own[k]}, on ${layout.describe(part)}.`,
      );
    }),
  );
  return { lower, upper };
}

/** Bᵀ·M⁻¹·B, where B is the basis at the current point. */
function tangentPreconditioner(given: unknown, run: Ongoing): Preconditioner {
  const { length } = run.center.layout;
  const solver = readPreconditioner(given, length, run.host!);
  const [v, image] = [new Float64Array(length), new Float64Array(length)];
  function* solve(shift: number, coordinates: Float64Array, out: Float64Array): Task {
    yield* solver.solveShifted(shift, run.center.lift(coordinates, v), image);
    run.center.reduce(image, out);
  }
  return {
    minEigenvalue: solver.minEigenvalue,
    ...(solver.resolution ? { resolution: solver.resolution } : {}),
    solveShifted: (shift, coordinates, out) =>
      (run.host!.isAsync ? runAsync : runSync)(solve(shift, coordinates, out)) as undefined,
  };
}

/** The options that speak of the user's variables, put in terms of the coordinates. */
export function tangentOptions(given: CommonOptions, run: Ongoing): CommonOptions {
  const { layout } = run.center;
  const { length, dimension } = layout;
  const { bounds, warmStart, onIteration, preconditioner } = given;
  const options = { ...given };
  if (bounds) options.bounds = tangentBounds(layout, bounds);
  for (const name of ['scale', 'differenceStep'] as const) {
    if (given[name] === undefined) continue;
    options[name] = layout.perCoordinate(
      readPositiveInto(given[name], name, new Float64Array(length)),
      (own) => own.reduce((sum, entry) => sum + entry) / own.length,
    );
  }
  if (warmStart?.subspace?.[0]) {
    const direction = readVector(warmStart.subspace[0], 'warmStart.subspace[0]', length);
    const subspace = [run.center.reduce(direction, new Float64Array(dimension))];
    options.warmStart = { ...warmStart, subspace };
  }
  if (onIteration) {
    options.onIteration = (info) => {
      const trial = new Float64Array(length);
      if (!run.center.place(info.trial, trial)) trial.fill(NaN);
      return onIteration({ ...info, x: run.center.x.slice(), trial });
    };
  }
  if (preconditioner) {
    options.preconditioner = () => {
      const seed =
        typeof preconditioner === 'function'
          ? preconditioner(run.center.x.slice())
          : preconditioner;
      return isPromise(seed)
        ? seed.then((value) => tangentPreconditioner(value, run))
        : tangentPreconditioner(seed, run);
    };
  }
  return options;
}
