import type { Call } from './execute.js';
import type { Stored } from '../tape/leaf.js';
import { Builder, cached, type Program, type Term } from '../code/program.js';

const cache = new Map<string, Program>();

/**
 * The call for target += weight ∘ Σ factors[2j] ∘ factors[2j + 1], of which every sweep is made.
 * A uniform target receives the sum over all elements.
 */
export function accumulation(target: Stored, factors: readonly Stored[], weight?: Stored): Call {
  const inputs = weight ? [...factors, weight, target] : [...factors, target];
  let key = '';
  for (const { uniform } of inputs) key += uniform ? 'u' : 'v';
  const program = cached(cache, key, () => {
    const builder = new Builder();
    const terms = inputs.map(({ uniform }) => builder.input(uniform));
    let sum: Term | undefined;
    for (let j = 0; j < factors.length; j += 2) {
      sum = builder.plus(sum, builder.times(terms[j], terms[j + 1]));
    }
    if (weight) sum = builder.times(terms[factors.length], sum);
    const last = inputs.length - 1;
    if (target.uniform) builder.output(sum!, 'sum', last);
    else builder.output(builder.plus(terms[last], sum)!, 'store', last);
    return builder.finish();
  });
  return { program, addresses: inputs.map(({ at }) => at) };
}
