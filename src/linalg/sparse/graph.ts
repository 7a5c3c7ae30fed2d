import { areRowsEqual, groupsOf, PatternBuilder, transpose, type Pattern } from './pattern.js';

/** A symmetric matrix's graph, with one node for each set of variables that have the same pattern. */
export interface Graph {
  /** Each node's variables. */
  readonly members: Pattern;
  /** Each node's neighbours, itself among them or not. */
  readonly neighbours: Pattern;
}

/** Numbers the distinct rows of a pattern whose indices rise. An empty row is like no other, unless it is marked as the twin of the one before. */
function classesOf(
  pattern: Pattern,
  isTwin?: Uint8Array,
): { classOf: Int32Array; members: Pattern } {
  const { rows, pointers, indices } = pattern;
  const classOf = new Int32Array(rows);
  const slots = new Int32Array(2 ** (33 - Math.clz32(rows))).fill(-1);
  const mask = slots.length - 1;
  let count = 0;
  for (let i = 0; i < rows; i++) {
    if (pointers[i] === pointers[i + 1]) classOf[i] = isTwin?.[i] ? classOf[i - 1] : count++;
    else if (i > 0 && areRowsEqual(pattern, i - 1, i)) classOf[i] = classOf[i - 1];
    else {
      let hash = 0;
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        hash = Math.imul(hash ^ (hash >>> 15) ^ indices[k], 0x9e3779b1) + 1;
      }
      let slot = (hash ^ (hash >>> 16)) & mask;
      while (slots[slot] >= 0 && !areRowsEqual(pattern, slots[slot], i)) slot = (slot + 1) & mask;
      if (slots[slot] >= 0) classOf[i] = classOf[slots[slot]];
      else classOf[(slots[slot] = i)] = count++;
    }
  }
  return { classOf, members: groupsOf(classOf, count) };
}

/** The graph of a pattern that is symmetric, with its diagonal and with rising indices. */
export function graphOfSymmetric(pattern: Pattern): Graph {
  const { pointers, indices } = pattern;
  const { classOf, members } = classesOf(pattern);
  const builder = new PatternBuilder(members.rows, members.rows, indices.length);
  for (let node = 0; node < members.rows; node++) {
    const i = members.indices[members.pointers[node]];
    for (let k = pointers[i]; k < pointers[i + 1]; k++) builder.add(classOf[indices[k]]);
    builder.endRow();
  }
  return { members, neighbours: builder.finish() };
}

/** The pattern without the columns that always come straight after their neighbours, as those of a block of parameters do. */
function withoutTwins({ rows, columns, pointers, indices }: Pattern): {
  kept: Pattern;
  isTwin: Uint8Array;
} {
  const isTwin = new Uint8Array(columns + 1);
  for (let k = 0; k < indices.length; k++) isTwin[indices[k]] = 1;
  for (let i = 0, k = 0; i < rows; i++) {
    let expected = columns;
    for (const end = pointers[i + 1]; k < end; expected = indices[k++] + 1) {
      if (indices[k] !== expected) isTwin[indices[k]] = isTwin[expected] = 0;
    }
    isTwin[expected] = 0;
  }
  const builder = new PatternBuilder(rows, columns, 2 * rows);
  for (let i = 0, k = 0; i < rows; i++) {
    for (const end = pointers[i + 1]; k < end; k++) {
      if (!isTwin[indices[k]]) builder.add(indices[k]);
    }
    builder.endRow();
  }
  return { kept: builder.finish(), isTwin };
}

/** The graph of JᵀJ, in which each row of J joins all of its columns. */
export function graphOfCliques(jacobian: Pattern): Graph {
  const { kept: cliques, isTwin } = withoutTwins(jacobian);
  const { pointers, indices } = cliques;
  const byColumn = transpose(cliques);
  const { classOf, members } = classesOf(byColumn, isTwin);
  const builder = new PatternBuilder(members.rows, members.rows, indices.length);
  for (let node = 0; node < members.rows; node++) {
    const j = members.indices[members.pointers[node]];
    for (let p = byColumn.pointers[j]; p < byColumn.pointers[j + 1]; p++) {
      const clique = byColumn.indices[p];
      for (let k = pointers[clique]; k < pointers[clique + 1]; k++) {
        builder.add(classOf[indices[k]]);
      }
    }
    builder.endRow();
  }
  return { members, neighbours: builder.finish() };
}

/** The same nodes with no edges: the diagonal blocks alone. */
export function blocksOf({ members }: Graph): Graph {
  const { rows } = members;
  return {
    members,
    neighbours: {
      rows,
      columns: rows,
      pointers: new Int32Array(rows + 1),
      indices: new Int32Array(0),
    },
  };
}
