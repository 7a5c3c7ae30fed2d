import { canCompileLarge } from '../code/assembler.js';
import { Recording } from '../tape/recording.js';
import { MotifKernels } from './kernels.js';
import { layOut } from './layout.js';
import { findMotifs } from './motifs.js';
import { prune } from './prune.js';

/** Fewer scalar operations than this do not repay a module. */
const EMIT_FROM = 200;

/** Turns the recording of one call into one that can be replayed at any x. */
export function compile({ tape: whole, input, result }: Recording): Recording {
  const tape = prune(whole, result);
  const { heap, scalars } = tape;
  if (scalars.length >= EMIT_FROM && canCompileLarge() && heap.useSimd()) {
    const parse = findMotifs(scalars, tape.variables);
    tape.sweeps = new MotifKernels(heap, layOut(tape, whole.variables, parse));
  }
  const values = tape.allocatePlane();
  // A constant result is never computed again.
  heap.copy(result.at, values + result.variable, result.length);
  for (const leaf of [
    input,
    result,
    ...tape.blocks.flatMap((block) => [...block.operands, block.result]),
  ]) {
    if (leaf.isTraced) leaf.at = values + leaf.variable;
  }
  return new Recording(tape, input, result);
}
