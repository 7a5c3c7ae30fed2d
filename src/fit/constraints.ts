import type { Constraint } from '../minimize/constraint-options.js';

type Callback = (parameters: Float64Array, ...rest: never[]) => unknown;

/** A constraint whose callbacks may read the parameters by name, as well as by place. */
export function withNames(
  entry: Constraint<boolean>,
  names: readonly string[],
): Constraint<boolean> {
  // Autodiff reads them by place alone, and its functions carry their derivatives with them.
  if (!('fn' in entry) || !entry.fn || 'linearize' in entry.fn) return entry;
  const fields = (p: Float64Array): PropertyDescriptorMap =>
    Object.fromEntries(names.map((name, j) => [name, { value: p[j] }]));
  const lending = <F extends Callback>(callback: F): F => {
    const wrapped: Callback = (p, ...rest) =>
      callback(Object.defineProperties(p.slice(), fields(p)), ...rest);
    return Object.defineProperty(wrapped, 'length', { value: callback.length }) as F;
  };
  const { fn, jacobian, hvp } = entry;
  return {
    ...entry,
    fn: lending(fn),
    ...(jacobian && { jacobian: lending(jacobian) }),
    ...(hvp && { hvp: lending(hvp) }),
  };
}
