/**
 * The place in the heap that a term has for block k: `at + k·stride`, or with a `table` of integers,
 * `at + integers[table + k·stride]`.
 */
export interface Access {
  readonly at: number;
  readonly stride: number;
  readonly table?: number | undefined;
}

/** A result either takes its place, or adds to what other blocks have left there. */
export interface Destination extends Access {
  readonly adds: boolean;
}

export function shifted(access: Access, offset: number): Access {
  return { at: access.at + offset, stride: access.stride, table: access.table };
}

export function placeOf({ at, stride, table }: Access, k: number, integers: Int32Array): number {
  return at + (table === undefined ? k * stride : integers[table + k * stride]);
}
