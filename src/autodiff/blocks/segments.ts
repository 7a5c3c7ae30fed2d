import { tracingKernels } from '../../linalg/tracing-kernels.js';
import { groupsOf } from '../../linalg/sparse/pattern.js';
import { Block, type Site, type Visitor } from '../tape/block.js';

/** The sum of each segment of a vector. */
export class SegmentSumBlock extends Block {
  #members: ReturnType<typeof groupsOf> | undefined;

  /** @param segments Where the list of each element's segment lies in the heap. */
  constructor(
    site: Site,
    private readonly segments: number,
  ) {
    super(site);
  }

  #sum(input: number, output: number): void {
    this.heap.clear(output, this.result.length);
    tracingKernels(this.heap.arena).scatterAdd(
      this.segments,
      input,
      output,
      this.operands[0].length,
    );
  }

  evaluate(): void {
    this.#sum(this.operands[0].at, this.result.at);
  }

  forward(plane: number): void {
    this.#sum(plane + this.operands[0].variable, plane + this.result.variable);
  }

  backward(plane: number): void {
    const [{ variable, length }] = this.operands;
    const spread = this.heap.scratch(length);
    const { kernels } = this.heap.arena;
    tracingKernels(this.heap.arena).gather(
      this.segments,
      plane + this.result.variable,
      spread,
      length,
    );
    kernels.axpy(1, spread, plane + variable, length);
  }

  override forEachOperand(i: number, visit: Visitor): void {
    const [{ variable, length }] = this.operands;
    this.#members ??= groupsOf(this.heap.integers(this.segments, length), this.result.length);
    const { pointers, indices } = this.#members;
    for (let k = pointers[i]; k < pointers[i + 1]; k++) visit(variable + indices[k]);
  }
}

/** In each segment of a vector, or in all of it, the first element that no other beats. */
export class ExtremeBlock extends Block {
  /** The element chosen for each segment, or −1 for an empty one. */
  readonly #chosen = new Int32Array(this.result.length);

  /** @param sign 1 for the greatest, and −1 for the least. */
  constructor(
    site: Site,
    private readonly sign: number,
    private readonly segments?: Int32Array,
  ) {
    super(site);
  }

  evaluate(): void {
    const { sign, segments } = this;
    const [{ data }, [{ at, length }], best] = [this.heap, this.operands, this.result.at];
    const chosen = this.#chosen.fill(-1);
    data.fill(-sign * Infinity, best, best + chosen.length);
    for (let i = 0; i < length; i++) {
      const k = segments ? segments[i] : 0;
      const value = data[at + i];
      if (sign * value > sign * data[best + k] || chosen[k] < 0 || value !== value) {
        chosen[k] = i;
        data[best + k] = value;
      }
    }
  }

  forward(plane: number): void {
    const [{ data }, chosen] = [this.heap, this.#chosen];
    const [from, to] = [plane + this.operands[0].variable, plane + this.result.variable];
    for (let k = 0; k < chosen.length; k++) {
      data[to + k] = chosen[k] < 0 ? 0 : data[from + chosen[k]];
    }
  }

  backward(plane: number): void {
    const [{ data }, chosen] = [this.heap, this.#chosen];
    const [from, to] = [plane + this.operands[0].variable, plane + this.result.variable];
    for (let k = 0; k < chosen.length; k++) {
      if (chosen[k] >= 0) data[from + chosen[k]] += data[to + k];
    }
  }

  override forEachOperand(k: number, visit: Visitor): void {
    if (this.#chosen[k] >= 0) visit(this.operands[0].variable + this.#chosen[k]);
  }
}
