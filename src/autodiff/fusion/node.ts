import type { Rule } from '../rules.js';
import { Leaf } from '../tape/leaf.js';

/** An elementwise operation that has not been carried out yet. */
export class Pending {
  /** An upper bound on the operations beneath it. */
  readonly weight: number;
  /** The distinct traced leaves beneath it. */
  readonly sources: readonly number[];

  constructor(
    readonly rule: Rule,
    readonly a: Node,
    readonly b: Node | undefined,
  ) {
    this.weight = 1 + a.weight + (b && b !== a ? b.weight : 0);
    const added = b ? b.sources.filter((source) => !a.sources.includes(source)) : [];
    this.sources = added.length > 0 ? a.sources.concat(added) : a.sources;
  }
}

export type Node = Leaf | Pending;

/** A chain of operations, flattened. Steps refer to each other by index. */
export interface Shape {
  /** Equal for chains that one program can run. */
  readonly key: string;
  readonly steps: readonly (Leaf | { rule: Rule; a: number; b: number })[];
  readonly leaves: readonly Leaf[];
}

export function shapeOf(root: Node): Shape {
  const steps: Shape['steps'][number][] = [];
  const leaves: Leaf[] = [];
  const indices = new Map<Node | number, number>();
  let key = '';
  const visit = (node: Node): number => {
    // Two slices of the same elements are one operand.
    const identity = node instanceof Leaf && node.isTraced ? node.sources[0] : node;
    const known = indices.get(identity);
    if (known !== undefined) return known;
    if (node instanceof Leaf) {
      key += node.variable < 0 ? (node.uniform ? 'c' : 'C') : node.uniform ? 'v' : 'V';
      leaves.push(node);
      steps.push(node);
    } else {
      const a = visit(node.a);
      const b = node.b ? visit(node.b) : -1;
      key += `(${node.rule.id} ${a} ${b})`;
      steps.push({ rule: node.rule, a, b });
    }
    indices.set(identity, steps.length - 1);
    return steps.length - 1;
  };
  visit(root);
  return { key, steps, leaves };
}
