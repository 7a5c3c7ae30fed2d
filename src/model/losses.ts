import { BINARY, UNARY, unaryRule, type Rule } from '../autodiff/rules.js';
import { ROBUST, RobustLoss, type Loss } from '../least-squares/loss.js';
import { dot } from '../linalg/dense.js';
import { BlockLoss } from './block-loss.js';
import type { Part, ResidualsOptions } from './parts.js';
import type { Operation, Trace } from './trace.js';

type Robust = keyof typeof ROBUST;

const SQUARES: Loss = {
  cost: (residuals) => dot(residuals, residuals) / 2,
  slopes: (residuals, out) => out.set(residuals),
  moveTo() {},
  reweight(residuals, _, weights, out) {
    weights.fill(1);
    out.set(residuals);
  },
};

function lossOfPart({ loss, trace: { outputs } }: Part): Loss {
  if (!loss) return SQUARES;
  const [name, scale] = [loss.loss as Robust, loss.lossScale];
  return outputs.length === 1
    ? new RobustLoss(name, scale)
    : new BlockLoss(ROBUST[name], scale, outputs.length);
}

/** The losses of some parts, whose residuals lie end to end. Nothing if all are plain squares. */
export function lossOf(parts: readonly Part[]): Loss | undefined {
  if (parts.every(({ loss }) => !loss)) return undefined;
  let end = 0;
  const pieces = parts.map((part) => {
    const range = [end, (end += part.length * part.trace.outputs.length)];
    return { loss: lossOfPart(part), own: (all: Float64Array) => all.subarray(...range) };
  });
  return {
    cost: (all) => pieces.reduce((sum, { loss, own }) => sum + loss.cost(own(all)), 0),
    slopes: (all, out) => pieces.forEach(({ loss, own }) => loss.slopes(own(all), own(out))),
    moveTo: (all) => pieces.forEach(({ loss, own }) => loss.moveTo(own(all))),
    reweight: (all, floor, weights, out) =>
      pieces.forEach(({ loss, own }) => loss.reweight(own(all), floor, own(weights), own(out))),
  };
}

/** A block of residuals as one cost, ½·C²·ρ(‖r‖²/C²). */
export function asCost(trace: Trace, options: Required<ResidualsOptions> | undefined): Trace {
  const operations: Operation[] = [...trace.operations];
  const add = (operation: Operation): number => trace.inputs + operations.push(operation) - 1;
  const apply = (rule: Rule, a: number, b: number = -1): number => add({ rule, a, b });
  const variance = (options?.lossScale ?? 1) ** 2;
  let sum = trace.outputs
    .map((node) => apply(UNARY.square, node))
    .reduce((a, b) => apply(BINARY.add, a, b));
  if (options) {
    const [rho, first, second] = ROBUST[options.loss as Robust];
    const rule = unaryRule((z) => rho(z) + 0 * z, [first], [second]);
    sum = apply(rule, apply(BINARY.div, sum, add(variance)));
  }
  const cost = apply(BINARY.mul, add(variance / 2), sum);
  return { inputs: trace.inputs, operations, outputs: [cost] };
}
