import type { Graph } from './graph.js';
import { counting, doubled, type Pattern } from './pattern.js';

/** Nodes in buckets by degree, for finding the least. */
class DegreeLists {
  readonly degrees: Int32Array;
  readonly #heads: Int32Array;
  readonly #next: Int32Array;
  readonly #previous: Int32Array;
  #least = 0;

  constructor(nodes: number, largestDegree: number) {
    this.degrees = new Int32Array(nodes);
    this.#heads = new Int32Array(largestDegree + 1).fill(-1);
    this.#next = new Int32Array(nodes);
    this.#previous = new Int32Array(nodes);
  }

  insert(node: number, degree: number): void {
    const head = this.#heads[degree];
    this.degrees[node] = degree;
    this.#next[node] = head;
    this.#previous[node] = -1;
    if (head >= 0) this.#previous[head] = node;
    this.#heads[degree] = node;
    if (degree < this.#least) this.#least = degree;
  }

  remove(node: number): void {
    const before = this.#previous[node];
    const after = this.#next[node];
    if (after >= 0) this.#previous[after] = before;
    if (before >= 0) this.#next[before] = after;
    else this.#heads[this.degrees[node]] = after;
  }

  takeLeast(): number {
    while (this.#heads[this.#least] < 0) this.#least++;
    const node = this.#heads[this.#least];
    this.remove(node);
    return node;
  }
}

/**
 * Elimination on the quotient graph. An eliminated node becomes an element, which stands for the
 * clique of its neighbours. Each live node lists its elements and then the nodes that it still touches directly.
 */
class QuotientGraph {
  /** The variables not yet eliminated. */
  remaining = 0;
  /** The nodes that were set aside as touching almost everything. */
  readonly dense: number[] = [];
  /** Links the nodes that are eliminated together. */
  readonly nextMerged: Int32Array;
  readonly lists: DegreeLists;
  #pool: Int32Array;
  #top: number;
  readonly #starts: Int32Array;
  readonly #lengths: Int32Array;
  readonly #elementCounts: Int32Array;
  /** A live node's number of variables, and 0 for any other. */
  readonly weights: Int32Array;
  /** A live element's number of variables, and −1 for any other. */
  readonly sizes: Int32Array;
  /** An element's variables outside the pivot's clique, or a node's neighbours outside it. */
  readonly #outside: Int32Array;
  readonly #lastMerged: Int32Array;
  readonly #marks: Int32Array;
  #stamp = 0;
  readonly #hashes: Int32Array;
  readonly #hashHeads: Int32Array;
  readonly #nextInHash: Int32Array;

  constructor({ members, neighbours: { rows, pointers, indices } }: Graph) {
    const list = (): Int32Array => new Int32Array(rows);
    this.#pool = doubled(indices);
    this.#top = indices.length;
    this.#starts = pointers.slice(0, rows);
    [this.#lengths, this.#elementCounts, this.#outside, this.#marks] = [
      list(),
      list(),
      list(),
      list(),
    ];
    [this.#hashes, this.#nextInHash, this.#hashHeads] = [list(), list(), list().fill(-1)];
    [this.weights, this.sizes, this.nextMerged] = [list(), list().fill(-1), list().fill(-1)];
    this.#lastMerged = counting(rows);
    this.lists = new DegreeLists(rows, members.columns);
    // Such a node would be visited at nearly every step, and would come last in any case.
    const denseFrom = Math.max(40, Math.min(10 * Math.sqrt(rows), (20 * indices.length) / rows));
    for (let node = 0; node < rows; node++) {
      this.#lengths[node] = pointers[node + 1] - pointers[node];
      if (this.#lengths[node] > denseFrom) this.dense.push(node);
      else {
        this.remaining += this.weights[node] = members.pointers[node + 1] - members.pointers[node];
      }
    }
    for (let node = 0; node < rows; node++) {
      if (this.weights[node] === 0) continue;
      let degree = 0;
      for (let k = pointers[node]; k < pointers[node + 1]; k++) {
        if (indices[k] !== node) degree += this.weights[indices[k]];
      }
      this.lists.insert(node, degree);
    }
  }

  /** Eliminates a node, with all that then have no other neighbours. Returns their number of variables. */
  eliminate(pivot: number): number {
    const before = this.remaining;
    this.remaining -= this.weights[pivot];
    this.weights[pivot] = 0;
    const begin = this.#formElement(pivot);
    this.#measureElements(begin);
    for (let k = begin; k < this.#top; k++) this.#prune(this.#pool[k], pivot);
    for (let k = begin; k < this.#top; k++) this.#mergeTwins(this.#pool[k]);
    this.#updateDegrees(pivot, begin);
    return before - this.remaining;
  }

  /** Lists the pivot's neighbours at the top of the pool, marked, and absorbs its elements. Returns where they begin. */
  #formElement(pivot: number): number {
    const { weights, sizes } = this;
    if (this.#top + weights.length > this.#pool.length) {
      this.#pool = doubled(this.#pool, this.#top + weights.length);
    }
    const pool = this.#pool;
    const marks = this.#marks;
    const stamp = ++this.#stamp;
    const begin = this.#top;
    const start = this.#starts[pivot];
    const elements = this.#elementCounts[pivot];
    let top = begin;
    for (let e = 0; e <= elements; e++) {
      const element = e < elements ? pool[start + e] : -1;
      if (element >= 0 && sizes[element] < 0) continue;
      const from = element >= 0 ? this.#starts[element] : start + elements;
      const end = element >= 0 ? from + this.#lengths[element] : start + this.#lengths[pivot];
      for (let k = from; k < end; k++) {
        const node = pool[k];
        if (weights[node] === 0 || marks[node] === stamp) continue;
        marks[node] = stamp;
        pool[top++] = node;
        this.lists.remove(node);
      }
      if (element >= 0) sizes[element] = -1;
    }
    this.#top = top;
    return begin;
  }

  /** Finds how much of each element that touches the clique lies outside it. */
  #measureElements(begin: number): void {
    const { weights, sizes } = this;
    const pool = this.#pool;
    const marks = this.#marks;
    const outside = this.#outside;
    const stamp = this.#stamp;
    for (let k = begin; k < this.#top; k++) {
      const node = pool[k];
      for (let p = this.#starts[node], end = p + this.#elementCounts[node]; p < end; p++) {
        const element = pool[p];
        outside[element] =
          (marks[element] === stamp ? outside[element] : sizes[element]) - weights[node];
        marks[element] = stamp;
      }
    }
  }

  /** Replaces all that the pivot's clique covers in a node's list with the pivot itself. */
  #prune(node: number, pivot: number): void {
    const { weights, sizes } = this;
    const pool = this.#pool;
    const outside = this.#outside;
    const start = this.#starts[node];
    const firstNode = start + this.#elementCounts[node];
    let to = start;
    let degree = 0;
    let hash = 0;
    for (let p = start; p < firstNode; p++) {
      const element = pool[p];
      if (sizes[element] < 0 || outside[element] === 0) sizes[element] = -1;
      else {
        degree += outside[element];
        hash += pool[to++] = element;
      }
    }
    const slot = to;
    for (let p = firstNode, end = start + this.#lengths[node]; p < end; p++) {
      const other = pool[p];
      if (weights[other] === 0 || this.#marks[other] === this.#stamp) continue;
      degree += weights[other];
      hash += pool[to++] = other;
    }
    if (degree === 0) {
      this.remaining -= weights[node];
      return this.#merge(node, pivot);
    }
    pool[to] = pool[slot];
    pool[slot] = pivot;
    this.#elementCounts[node] = slot + 1 - start;
    this.#lengths[node] = to + 1 - start;
    outside[node] = degree;
    const bucket = (this.#hashes[node] = hash % weights.length);
    this.#nextInHash[node] = this.#hashHeads[bucket];
    this.#hashHeads[bucket] = node;
  }

  #merge(node: number, into: number): void {
    this.weights[node] = 0;
    this.nextMerged[this.#lastMerged[into]] = node;
    this.#lastMerged[into] = this.#lastMerged[node];
  }

  /** Merges the nodes in one node's hash bucket that now have the same lists. */
  #mergeTwins(member: number): void {
    const { weights } = this;
    if (weights[member] === 0) return;
    const pool = this.#pool;
    const next = this.#nextInHash;
    const bucket = this.#hashes[member];
    for (let node = this.#hashHeads[bucket]; node >= 0 && next[node] >= 0; node = next[node]) {
      if (weights[node] === 0) continue;
      const stamp = ++this.#stamp;
      const length = this.#lengths[node];
      for (let k = 0; k < length; k++) this.#marks[pool[this.#starts[node] + k]] = stamp;
      for (let other = next[node]; other >= 0; other = next[other]) {
        let isTwin = weights[other] > 0 && this.#lengths[other] === length;
        for (let k = 0; isTwin && k < length; k++) {
          isTwin = this.#marks[pool[this.#starts[other] + k]] === stamp;
        }
        if (!isTwin) continue;
        weights[node] += weights[other];
        this.#merge(other, node);
      }
    }
    this.#hashHeads[bucket] = -1;
  }

  #updateDegrees(pivot: number, begin: number): void {
    const { weights, lists } = this;
    const pool = this.#pool;
    let size = 0;
    let top = begin;
    for (let k = begin; k < this.#top; k++) {
      if (weights[pool[k]] > 0) size += weights[(pool[top++] = pool[k])];
    }
    for (let k = begin; k < top; k++) {
      const node = pool[k];
      const bound = Math.min(lists.degrees[node], this.#outside[node]) + size;
      lists.insert(node, Math.min(bound, this.remaining) - weights[node]);
    }
    this.#top = top;
    this.#starts[pivot] = begin;
    this.#lengths[pivot] = top - begin;
    this.sizes[pivot] = size;
  }
}

/** The multiply-adds to eliminate `width` columns that have `below` rows beneath them. */
export function eliminationCost(width: number, below: number): number {
  return (width * (below * (below + width) + (width * width) / 3)) / 2;
}

/**
 * A fill-reducing order by approximate minimum degree (Amestoy, Davis and Duff, 1996). Row k lists
 * the nodes that are eliminated k-th, together. Nothing once the factor must cost more than `budget`.
 */
export function minimumDegree(graph: Graph, budget: number): Pattern | undefined {
  const nodes = graph.members.rows;
  const quotient = new QuotientGraph(graph);
  const [pointers, indices] = [new Int32Array(nodes + 2), new Int32Array(nodes)];
  let [groups, count, cost] = [0, 0, 0];
  while (quotient.remaining > 0) {
    const pivot = quotient.lists.takeLeast();
    const width = quotient.eliminate(pivot);
    const below = quotient.sizes[pivot];
    cost += eliminationCost(width, below);
    // Every node left has about this degree or more, so each will cost at least as much until few are left.
    const toCome = eliminationCost(below, 0) + ((quotient.remaining - below) * below * below) / 8;
    if (cost + toCome > budget) return undefined;
    for (let node = pivot; node >= 0; node = quotient.nextMerged[node]) indices[count++] = node;
    pointers[++groups] = count;
  }
  indices.set(quotient.dense, count);
  if (count < nodes) pointers[++groups] = nodes;
  return { rows: groups, columns: nodes, pointers, indices };
}
