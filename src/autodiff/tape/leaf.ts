/** Numbers in the heap: a vector, or one cell that stands for every element. */
export interface Stored {
  readonly at: number;
  readonly uniform: boolean;
}

/** Stored numbers as an operand or a result. */
export class Leaf implements Stored {
  readonly weight = 0;
  readonly sources: readonly number[];

  /**
   * @param at Compiling moves a traced leaf into the plane of values.
   * @param variable Its first variable on the tape, or −1 for a constant.
   */
  constructor(
    public at: number,
    readonly length: number,
    readonly variable: number = -1,
    readonly uniform: boolean = false,
  ) {
    this.sources = variable < 0 ? [] : [2 * variable + Number(uniform)];
  }

  get isTraced(): boolean {
    return this.variable >= 0;
  }

  forEachVariable(visit: (variable: number) => void): void {
    for (let i = 0; this.isTraced && i < this.length; i++) visit(this.variable + i);
  }

  /** Sets the flags of its variables. */
  mark(flags: Uint8Array): void {
    if (this.isTraced) flags.fill(1, this.variable, this.variable + this.length);
  }
}
