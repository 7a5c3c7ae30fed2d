import { finalizer, weakReference, type Reference } from '../support/globals.js';
import { MAX_DOUBLES } from '../support/limits.js';
import { mayHaveSimd, plainArena, simdArena, type Arena } from './arena.js';

/** Arenas up to this many doubles (2 MiB) stay ready for the next run. */
const SMALL = 2 ** 18;
const KEPT_SMALL = 8;
const KEPT_LARGE = 5;

/** Engines allow about a hundred live memories in all. Runs hold this many, of which the last few go only to large ones. */
const MOST_MEMORIES = 20;
const FOR_LARGE_RUNS = 4;

const small: Arena[] = [];

// Large arenas wait behind a weak reference: the next run saves their page faults if it comes
// soon, and the collector takes them otherwise. One reference holds the whole list, because it
// pins its target until the current job ends.
let large: Reference<Arena[]> | undefined;

/** In use or idle. One that a run never gives back, or that waits in vain, counts until it is collected. */
let memories = 0;
let collected: ReturnType<typeof finalizer>;

function idleArenas(length: number): Arena[] | undefined {
  if (length <= SMALL) return small;
  const list = large?.deref() ?? [];
  // An arena that is collected unnoticed would count for ever.
  if (list.length === 0) large = collected && weakReference(list);
  return large && list;
}

function drop(arena: Arena): void {
  if (!arena.memory) return;
  memories--;
  collected?.unregister(arena);
}

/** Whether there is room for one more memory, if need be at the cost of an idle one. */
function makeRoom(size: number): boolean {
  const most = size > SMALL ? MOST_MEMORIES : MOST_MEMORIES - FOR_LARGE_RUNS;
  for (const idle of [small, large?.deref() ?? []]) {
    for (let i = idle.length - 1; i >= 0 && memories >= most; i--) {
      if (idle[i].memory) drop(idle.splice(i, 1)[0]);
    }
  }
  return memories < most;
}

function takeIdle(size: number, simd: boolean): Arena | undefined {
  const idle = idleArenas(size) ?? [];
  for (let i = idle.length - 1; i >= 0; i--) {
    const { data, memory } = idle[i];
    const fits = data.length >= size && data.length <= 4 * size;
    if (fits && (memory !== undefined) === simd) return idle.splice(i, 1)[0];
  }
  return undefined;
}

function newSimdArena(size: number): Arena | undefined {
  const arena = mayHaveSimd() && makeRoom(size) ? simdArena(size) : undefined;
  if (arena) {
    memories++;
    collected?.register(arena, undefined, arena);
  }
  return arena;
}

/** An arena of at least `length` doubles with arbitrary contents, for one run's sole use. */
export function acquireArena(length: number, wantSimd: boolean): Arena {
  collected ??= finalizer(() => memories--);
  // A few size classes let problems of similar size share arenas.
  const granule = 2 ** Math.max(13, 29 - Math.clz32(length));
  const size = Math.min(Math.ceil(length / granule) * granule, MAX_DOUBLES);
  const simd = wantSimd ? (takeIdle(size, true) ?? newSimdArena(size)) : undefined;
  return simd ?? takeIdle(size, false) ?? plainArena(size);
}

export function releaseArena(arena: Arena): void {
  const idle = idleArenas(arena.data.length);
  if (!idle) return drop(arena);
  idle.push(arena);
  if (idle.length <= (idle === small ? KEPT_SMALL : KEPT_LARGE)) return;
  // After a crowd of runs, the memories are the ones worth keeping.
  const isCrowded = idle.filter(({ memory }) => !memory).length > idle.length / 2;
  drop(idle.splice(isCrowded ? idle.findIndex(({ memory }) => !memory) : 0, 1)[0]);
}
