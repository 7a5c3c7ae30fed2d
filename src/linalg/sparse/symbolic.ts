import type { Graph } from './graph.js';
import { eliminationCost, minimumDegree } from './ordering.js';
import { doubled, type Pattern } from './pattern.js';

/** A panel is at most this wide, so that the part in use stays in cache. */
export const WIDEST_PANEL = 32;

/** A supernode takes in its last child if no more than this share of the two would be zeros, or twice that if they are narrow. */
const ZEROS_ALLOWED = 0.15;
const NARROW = 8;

/** A factor may have this many entries (800 MB). */
export const MOST_ENTRIES = 1e8;

/** The shape of a Cholesky factor, as dense panels of neighbouring columns that are stored column by column. */
export interface Symbolic {
  /** The variable at each position of the factor, and the position of each variable. */
  readonly order: Int32Array;
  readonly positions: Int32Array;
  readonly panels: number;
  /** The panel of each position. */
  readonly panelOf: Int32Array;
  /** Where each panel's columns, rows and values begin. One more entry ends the last. */
  readonly firstColumns: Int32Array;
  readonly firstRows: Int32Array;
  readonly firstValues: Int32Array;
  /** Each panel's rows, rising: its own columns, and then those below. */
  readonly rows: Int32Array;
  /** The multiply-adds of one factorization. */
  readonly cost: number;
}

/** The most that a factor may take. */
export interface Budget {
  readonly cost: number;
  readonly entries: number;
}

/** The elimination tree of groups of nodes, with the nodes that lie beneath each group in the factor. */
interface Tree {
  readonly parents: Int32Array;
  readonly beneath: Pattern;
  /** Each group's variables, and those beneath it. */
  readonly widths: Int32Array;
  readonly heights: Int32Array;
}

function eliminationTree(
  { members, neighbours }: Graph,
  groups: Pattern,
  most: number,
): Tree | undefined {
  const list = (length: number): Int32Array => new Int32Array(length);
  const [groupOf, marks] = [list(members.rows), list(members.rows).fill(-1)];
  const [parents, widths, heights] = [
    list(groups.rows).fill(-1),
    list(groups.rows),
    list(groups.rows),
  ];
  const [lastChild, siblings] = [list(groups.rows).fill(-1), list(groups.rows)];
  const pointers = list(groups.rows + 1);
  let indices = list(neighbours.indices.length + members.rows);
  let count = 0;
  const weightOf = (node: number): number => members.pointers[node + 1] - members.pointers[node];
  for (let group = 0; group < groups.rows; group++) {
    for (let k = groups.pointers[group]; k < groups.pointers[group + 1]; k++) {
      groupOf[groups.indices[k]] = group;
      widths[group] += weightOf(groups.indices[k]);
    }
  }
  const gather = (group: number, from: Int32Array, begin: number, end: number): void => {
    for (let k = begin; k < end; k++) {
      const node = from[k];
      if (groupOf[node] <= group || marks[node] === group) continue;
      marks[node] = group;
      indices[count++] = node;
      heights[group] += weightOf(node);
      if (parents[group] < 0 || groupOf[node] < parents[group]) parents[group] = groupOf[node];
    }
  };
  for (let group = 0; group < groups.rows; group++) {
    if (count > most) return undefined;
    if (count + members.rows > indices.length) indices = doubled(indices);
    for (let k = groups.pointers[group]; k < groups.pointers[group + 1]; k++) {
      const node = groups.indices[k];
      gather(group, neighbours.indices, neighbours.pointers[node], neighbours.pointers[node + 1]);
    }
    for (let child = lastChild[group]; child >= 0; child = siblings[child]) {
      gather(group, indices, pointers[child], pointers[child + 1]);
    }
    pointers[group + 1] = count;
    if (parents[group] < 0) continue;
    siblings[group] = lastChild[parents[group]];
    lastChild[parents[group]] = group;
  }
  return {
    parents,
    widths,
    heights,
    beneath: { rows: groups.rows, columns: members.rows, pointers, indices },
  };
}

/** An order with the same fill in which each subtree is in one piece. Parents come after their children. */
function postorder(parents: Int32Array): Int32Array {
  const count = parents.length;
  const sizes = new Int32Array(count).fill(1);
  for (let group = 0; group < count; group++) {
    if (parents[group] >= 0) sizes[parents[group]] += sizes[group];
  }
  const [sequence, ends] = [new Int32Array(count), new Int32Array(count)];
  for (let group = count - 1, rootEnd = count; group >= 0; group--) {
    const parent = parents[group];
    const end = parent < 0 ? rootEnd : ends[parent];
    if (parent < 0) rootEnd -= sizes[group];
    else ends[parent] -= sizes[group];
    sequence[(ends[group] = end - 1)] = group;
  }
  return sequence;
}

/** Joins runs of groups into supernodes. Each is named by its last group, and given with its width. */
function amalgamate(
  { parents, widths, heights }: Tree,
  sequence: Int32Array,
): { lasts: number[]; spans: number[] } {
  const [lasts, spans]: number[][] = [[], []];
  let zeros = 0;
  for (const group of sequence) {
    const at = lasts.length - 1;
    if (at >= 0 && parents[lasts[at]] === group) {
      const width = spans[at] + widths[group];
      const padded = zeros + spans[at] * (widths[group] + heights[group] - heights[lasts[at]]);
      if (
        padded <=
        (width <= NARROW ? 2 : 1) * ZEROS_ALLOWED * width * (width / 2 + heights[group])
      ) {
        lasts[at] = group;
        spans[at] = width;
        zeros = padded;
        continue;
      }
    }
    lasts.push(group);
    spans.push(widths[group]);
    zeros = 0;
  }
  return { lasts, spans };
}

/** The last of these answers for `analyze`. A model that may be solved again adds one that remembers. */
export const analysts = [analyzeAnew];

/** Orders a graph and lays its factor out. Nothing if that would exceed the budget. */
export function analyze(graph: Graph, budget: Budget): Symbolic | undefined {
  return analysts.at(-1)!(graph, budget);
}

export function analyzeAnew(graph: Graph, budget: Budget): Symbolic | undefined {
  const groups = minimumDegree(graph, budget.cost);
  const tree = groups && eliminationTree(graph, groups, budget.entries);
  if (!tree) return undefined;
  const { members } = graph;
  const { beneath, heights } = tree;
  const sequence = postorder(tree.parents);
  const { lasts, spans } = amalgamate(tree, sequence);
  let [panels, rowCount, entries, cost] = [0, 0, 0, 0];
  lasts.forEach((group, s) => {
    cost += eliminationCost(spans[s], heights[group]);
    for (let left = spans[s]; left > 0; left -= WIDEST_PANEL, panels++) {
      rowCount += left + heights[group];
      entries += (left + heights[group]) * Math.min(left, WIDEST_PANEL);
    }
  });
  if (cost > budget.cost || entries > budget.entries) return undefined;

  const [order, positions] = [new Int32Array(members.columns), new Int32Array(members.columns)];
  let position = 0;
  for (const group of sequence) {
    for (let k = groups.pointers[group]; k < groups.pointers[group + 1]; k++) {
      const node = groups.indices[k];
      for (let p = members.pointers[node]; p < members.pointers[node + 1]; p++) {
        positions[(order[position] = members.indices[p])] = position++;
      }
    }
  }

  const [firstColumns, firstRows, firstValues] = [0, 0, 0].map(() => new Int32Array(panels + 1));
  const rows = new Int32Array(rowCount);
  const [below, panelOf] = [new Int32Array(members.columns), new Int32Array(members.columns)];
  let panel = 0;
  lasts.forEach((group, s) => {
    let height = 0;
    let isSorted = true;
    for (let k = beneath.pointers[group]; k < beneath.pointers[group + 1]; k++) {
      const node = beneath.indices[k];
      const first = positions[members.indices[members.pointers[node]]];
      isSorted &&= height === 0 || below[height - 1] < first;
      for (let p = 0; p < members.pointers[node + 1] - members.pointers[node]; p++) {
        below[height++] = first + p;
      }
    }
    if (!isSorted) sortPrefix(below, height);
    for (const end = firstColumns[panel] + spans[s]; firstColumns[panel] < end; panel++) {
      const width = Math.min(end - firstColumns[panel], WIDEST_PANEL);
      let at = firstRows[panel];
      for (let row = firstColumns[panel]; row < end; row++) rows[at++] = row;
      for (let k = 0; k < height; k++) rows[at++] = below[k];
      for (let j = 0; j < width; j++) panelOf[firstColumns[panel] + j] = panel;
      firstColumns[panel + 1] = firstColumns[panel] + width;
      firstRows[panel + 1] = at;
      firstValues[panel + 1] = firstValues[panel] + width * (at - firstRows[panel]);
    }
  });
  return { order, positions, panels, panelOf, firstColumns, firstRows, firstValues, rows, cost };
}

/** The built-in sort has a fixed cost that most of these short lists would feel. */
function sortPrefix(list: Int32Array, length: number): void {
  if (length > 24) return void list.subarray(0, length).sort();
  for (let i = 1; i < length; i++) {
    const entry = list[i];
    let j = i;
    for (; j > 0 && list[j - 1] > entry; j--) list[j] = list[j - 1];
    list[j] = entry;
  }
}
