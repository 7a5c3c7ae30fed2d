import type { Job } from '../minimize/job.js';
import type { Objective } from '../minimize/objective.js';
import type { Host } from '../support/host.js';
import { Interruption } from '../support/task.js';
import { nonEmptyEntries, readVector } from '../support/vectors.js';
import { Atlas } from './atlas.js';
import { isFlat } from './euclidean.js';
import { FunctionPullback } from './function-pullback.js';
import { unitOf } from './geometry.js';
import { Layout, nameOf, sizeOf, structureOf, type Structure } from './layout.js';
import type { PullbackClass } from './pullback.js';
import { tangentOptions } from './tangent-options.js';
import { TangentSpace } from './tangent-space.js';

function readStart(
  { start, startName }: Job<Objective, unknown>,
  structure: Structure,
): Float64Array {
  const [{ length }, expected] = [nonEmptyEntries(start, startName), sizeOf(structure, 'length')];
  if (length === expected) return readVector(start, startName);
  throw new RangeError(
    `${startName} has length ${length}, but a point of ${nameOf(structure)} has length ${expected}.`,
  );
}

/**
 * Restates a job in the coordinates of a tangent space that follows the run. The loop then takes the
 * steps of the Riemannian trust-region method (Absil, Baker and Gallivan, 2007).
 */
export function onManifold<Kind extends Objective, Result>(
  job: Job<Kind, Result>,
  manifold: unknown,
  pullback: PullbackClass = FunctionPullback,
): Job<Kind, Result> {
  if (manifold === undefined) return job;
  const structure = structureOf(manifold, 'manifold');
  const x0 = readStart(job, structure);
  const layout = new Layout(structure);
  if (layout.curved.length === 0) return job;
  if (job.options.constraints?.length) {
    throw new TypeError(
      'constraints cannot be used together with a manifold. Write the manifold as constraints too, or add a penalty to the objective.',
    );
  }
  if (layout.dimension === 0) {
    throw new RangeError(`${nameOf(structure)} has no direction to move in.`);
  }
  const start = layout.perCoordinate(layout.project(x0, job.startName), (_, part) =>
    unitOf(x0, part),
  );
  const first = new TangentSpace(layout).begin(x0, start);
  let atlas: Atlas | undefined;
  const run = {
    host: undefined as Host | undefined,
    get center(): TangentSpace {
      return atlas?.center ?? first;
    },
  };
  const { symbol } = job;
  return {
    ...job,
    start,
    options: tangentOptions(job.options, run),
    symbol(coordinate) {
      const part = layout.partOf(coordinate);
      const variable = part.at + coordinate - part.from;
      if (typeof symbol === 'function') return symbol(variable);
      return isFlat(part) ? `${symbol}[${variable}]` : layout.entriesOf(part, `${symbol}`);
    },
    createObjective(context) {
      // The start may have been moved into the bounds, or be that of a run within the run.
      const center = new TangentSpace(layout, context.space);
      if (!center.follow(run.center, context.start)) {
        throw new Interruption('non-finite', 'The manifold has no point that far out.');
      }
      const chart = new Atlas(context, pullback, center, !atlas);
      context.chart = chart;
      atlas ??= chart;
      run.host = context.host;
      return job.createObjective(context);
    },
    finish(result, objective, end) {
      const x = atlas!.x.slice();
      const subspace = [x.map((entry, i) => entry - x0[i])];
      const own = { x, gradient: atlas!.lift(result.gradient), subspace };
      return job.finish(Object.assign(result, own), objective, end);
    },
  };
}
