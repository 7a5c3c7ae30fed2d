import type { Graph } from '../linalg/sparse/graph.js';
import { analysts, analyzeAnew, type Budget, type Symbolic } from '../linalg/sparse/symbolic.js';

/** A run has few patterns. Any that change from one solve to the next must not pile up. */
const KEPT = 8;

function listsOf({ members, neighbours }: Graph): Int32Array[] {
  return [members, neighbours].flatMap(({ rows, pointers, indices }) => [
    pointers.subarray(0, rows + 1),
    indices.subarray(0, pointers[rows]),
  ]);
}

function areEqual(a: Int32Array, b: Int32Array): boolean {
  if (a.length !== b.length) return false;
  for (let k = 0; k < a.length; k++) if (a[k] !== b[k]) return false;
  return true;
}

/** The orderings and layouts of a model's sparse factors, kept from one solve to the next. */
export class Analyses {
  #known: { lists: Int32Array[]; budget: Budget; symbolic: Symbolic | undefined }[] = [];

  /** Answers for all analyses during some synchronous work. */
  during<T>(work: () => T): T {
    analysts.push((graph, budget) => this.#analyze(graph, budget));
    try {
      return work();
    } finally {
      analysts.pop();
    }
  }

  #analyze(graph: Graph, budget: Budget): Symbolic | undefined {
    const lists = listsOf(graph);
    const known = this.#known.find((entry) =>
      entry.lists.every((list, k) => areEqual(list, lists[k])),
    );
    const symbolic = known?.symbolic;
    if (symbolic) {
      const fits =
        symbolic.cost <= budget.cost && symbolic.firstValues[symbolic.panels] <= budget.entries;
      return fits ? symbolic : undefined;
    }
    if (known && budget.cost <= known.budget.cost && budget.entries <= known.budget.entries) {
      return undefined;
    }
    const entry = {
      lists: lists.map((list) => list.slice()),
      budget,
      symbolic: analyzeAnew(graph, budget),
    };
    this.#known = [entry, ...this.#known.slice(0, KEPT - 1)];
    return entry.symbolic;
  }
}
