import type { Context } from '../derivatives/context.js';
import type { Callback } from '../support/host.js';
import type { TangentSpace } from './tangent-space.js';

export type Methods = Partial<
  Pick<Callback, 'value' | 'number' | 'numberInto' | 'evaluate' | 'vector'>
>;

/** Makes one kind of run's callbacks functions of the coordinates. Where those give no point, the user is not asked. */
export interface Pullback {
  /** Those that a run uses of this callback. */
  methodsOf(callback: Callback): Methods;
}

export interface HasActiveSpace {
  /** The one in which coordinates are read. */
  readonly active: TangentSpace;
}

export type PullbackClass = new (context: Context, atlas: HasActiveSpace) => Pullback;
