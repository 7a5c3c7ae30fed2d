import type { State } from '../state.js';
import type { KktSystem } from './kkt.js';
import type { Phase } from './phase.js';

/** Multipliers that are this many times what f's slopes call for come from rows that all but vanish (λ_max in Wächter and Biegler, 2006). */
const LARGEST = 1e3;

/** Gives the constraints that are held the multipliers that best balance the rest, by least squares. */
export function estimateMultipliers(
  state: State,
  kkt: KktSystem,
  phase: Phase,
  largest: number = LARGEST,
): void {
  const { step, y, sizes, program } = state;
  const { n, m } = program;
  let count = 0;
  phase.pose();
  for (let i = 0; i < m; i++) if (kkt.held[n + i]) [y[i], count] = [0, count + 1];
  state.outdate();
  state.updateResiduals();
  if (count === 0) return;
  kkt.factorizeMetric();
  kkt.solve(phase.gradient(), undefined, step, 1e-4);
  const most = largest * Math.max(sizes.slope * n, state.force);
  for (let i = 0; i < m; i++) if (!(Math.abs(step.y[i]) * sizes.typical[n + i] <= most)) return;
  for (let i = 0; i < m; i++) if (kkt.held[n + i]) y[i] = step.y[i];
  state.updateResiduals();
}
