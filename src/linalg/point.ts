/** A place where f has been, or is about to be, evaluated. A run has three and rotates them. */
export interface Point {
  readonly x: Float64Array;
  readonly gradient: Float64Array;
  f: number;
}
