// Engines ration WebAssembly memories, and nothing tells when a differentiated function is done
// with. So heaps take turns in a few, and one that loses its place carries on in a plain array.
import { simdArena, widened, type Arena } from '../../linalg/arena.js';
import { weakReference, type Reference } from '../../support/globals.js';
import { MAX_DOUBLES } from '../../support/limits.js';

const MOST_SLOTS = 12;

/** A memory has at least this many doubles, so that most tenants find it large enough. */
const SMALLEST = 2 ** 16;

/** A heap with more doubles than this (32 MiB) is too costly to move, and gets a memory of its own. */
export const LARGEST_SHARED = 2 ** 22;

export interface Tenant {
  /** Whether it is at work, and so cannot be moved. */
  readonly isBusy: boolean;
  /** Leaves its slot empty, and takes its numbers with it. */
  moveOut(): void;
}

export interface Slot {
  arena: Arena;
  tenant: Tenant | undefined;
  lastUse: number;
}

/** A slot and its tenant are collected together, once no heap has been in it that is still alive. */
let shared: Reference<Slot>[] = [];
let clock = 0;

export function touch(slot: Slot): void {
  slot.lastUse = ++clock;
}

function sharedSlots(): Slot[] {
  shared = shared.filter((reference) => reference.deref());
  return shared.map((reference) => reference.deref()!);
}

function newSlot(length: number, isShared: boolean): Slot | undefined {
  const arena = simdArena(Math.max(length, SMALLEST), MAX_DOUBLES);
  const slot = arena && { arena, tenant: undefined, lastUse: 0 };
  if (slot && isShared) shared.push(weakReference(slot) ?? { deref: () => slot });
  return slot;
}

/** An empty slot of at least `length` doubles: a new one, or the one that has been idle longest. Nothing if there is no SIMD. */
export function vacantSlot(length: number): Slot | undefined {
  const slots = sharedSlots();
  const idle = slots
    .filter(({ tenant }) => !tenant?.isBusy)
    .sort((a, b) => a.lastUse - b.lastUse)[0];
  const mayShare = length <= LARGEST_SHARED;
  const fresh =
    slots.length < MOST_SLOTS || !idle || !mayShare
      ? newSlot(length, mayShare && slots.length < MOST_SLOTS)
      : undefined;
  if (fresh || !idle) return fresh;
  idle.tenant?.moveOut();
  if (length > idle.arena.data.length) idle.arena = widened(idle.arena, length, 0);
  return idle;
}
