import type { Iterate } from '../program/program.js';

/** How the limits enter a step: by a barrier, or as the face that it keeps to. */
export interface Phase {
  /** Tells the system its Σ, and what is held. */
  pose(): void;
  /** The Lagrangian's gradient, with the multipliers of any barrier. */
  gradient(): Float64Array;
  /** The most of a move that the limits allow. */
  longest(move: Float64Array): number;
  /** Sets the trial point to the current one plus a share of a move. */
  place(move: Float64Array, share: number): void;
  /** Gives an evaluated point the slacks that suit it. */
  settle(iterate: Iterate): void;
  /** What the limits add to f, and its slope along a move from the current point. */
  barrierAt(iterate: Iterate): number;
  slopeOfBarrier(move: Float64Array): number;
  /** Moves the multipliers, after this share of the step has been accepted. */
  advance(share: number): void;
}
