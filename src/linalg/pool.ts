import { createArena, hasSimd, MAX_DOUBLES, type Arena } from './arena.js';

/** Arenas up to this many doubles (2 MiB) stay ready for the next run. */
const SMALL = 2 ** 18;
const KEPT_SMALL = 8;
const KEPT_LARGE = 3;

const small: Arena[] = [];

// Large arenas wait behind a weak reference: the next run saves their page faults if it comes
// soon, and the collector takes them otherwise. One reference holds the whole list, because a
// WeakRef pins its target until the current job ends.
let large: WeakRef<Arena[]> | undefined;

function idleArenas(length: number): Arena[] {
  if (length <= SMALL) return small;
  let list = large?.deref();
  if (!list) large = new WeakRef((list = []));
  return list;
}

/** An arena of at least `length` doubles with arbitrary contents, for one run's sole use. */
export function acquireArena(length: number, wantSimd: boolean): Arena {
  const simd = wantSimd && hasSimd();
  // A few size classes let problems of similar size share arenas.
  const granule = 2 ** Math.max(13, 29 - Math.clz32(length));
  const size = Math.min(Math.ceil(length / granule) * granule, MAX_DOUBLES);
  const idle = idleArenas(size);
  for (let i = idle.length - 1; i >= 0; i--) {
    const { data, memory } = idle[i];
    const fits = data.length >= size && data.length <= 4 * size;
    if (fits && (memory !== undefined) === simd) return idle.splice(i, 1)[0];
  }
  return createArena(size, simd);
}

export function releaseArena(arena: Arena): void {
  const idle = idleArenas(arena.data.length);
  idle.push(arena);
  if (idle.length > (idle === small ? KEPT_SMALL : KEPT_LARGE)) idle.shift();
}
