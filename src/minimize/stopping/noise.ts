import { noiseAlong } from '../../derivatives/noise.js';
import type { Task } from '../../support/task.js';
import type { RunState } from '../state.js';

/** An f that is constant along a short line may be rounded, by up to this share. */
const COARSEST_ROUNDING = 1e-6;

/**
 * The noise in f at the iterate, measured now. Longer lines are tried only to confirm noise that
 * differences have met, or rounding, since a kink or a narrow feature looks like noise from afar.
 */
export function* measureNoise(state: RunState): Task<number> {
  const { context, objective, current, trial, spare, sizes, sensitivities } = state;
  let suspected = objective.noise(current);
  sizes.moveTo(current.x, sensitivities);
  // Where f is near zero, a longer line would raise it, and its rounding with it.
  const level = (10 * Math.sqrt(Math.abs(current.f))) / sizes.magnitude || 0;
  const shortest = Math.max(1e-13, Math.min(1e-9, level));
  let noise = 0;
  for (let length = shortest; length < 0.1; length *= 300) {
    for (let i = 0; i < trial.x.length; i++) {
      // The shortest line shows rounding, and so takes nothing from the model.
      const size = length === shortest ? Math.abs(current.x[i]) : sizes.sizeOf(i);
      trial.x[i] = current.x[i] + length * context.random.uniform() * size;
    }
    const found = yield* noiseAlong(context, objective, current, trial.x, spare);
    if (found === undefined && length < 1e-3) {
      suspected = Math.max(suspected, COARSEST_ROUNDING * Math.abs(current.f));
      continue;
    }
    noise = Math.max(noise, length === shortest ? (found ?? 0) : Math.min(found ?? 0, suspected));
    if (noise >= objective.noise(current) / 10) break;
  }
  return noise;
}
