import { expect, it } from 'vitest';
import { graphOfCliques } from '../../src/linalg/sparse/graph.js';
import { NormalStructure } from '../../src/linalg/sparse/normal-structure.js';
import { analyze } from '../../src/linalg/sparse/symbolic.js';
import { Analyses } from '../../src/model/analyses.js';
import { range } from '../helpers/algebra.js';
import { drawsFrom } from '../helpers/manifold-problems.js';

/** The pattern of a Jacobian with a row for each pair of nodes, which have two variables each. */
const patternOf = (nodes, pairs) => ({
  rows: pairs.length,
  columns: 2 * nodes,
  pointers: Int32Array.from(range(pairs.length + 1, (k) => 4 * k)),
  indices: Int32Array.from(pairs.flat().flatMap((node) => [2 * node, 2 * node + 1])),
});

const ringOf = (nodes, step) => range(nodes, (k) => [k, (k + step) % nodes]);

it('keeps the analysis of a pattern for its own model, and within any budget', () => {
  const analyses = new Analyses();
  const of = (step, cost = 1e9) =>
    analyze(graphOfCliques(patternOf(50, ringOf(50, step))), { cost, entries: 1e9 });
  expect(analyses.during(() => of(1, 1))).toBeUndefined();
  const first = analyses.during(() => of(1));
  expect(first).toEqual(of(1));
  expect(of(1)).not.toBe(first);
  expect(analyses.during(() => of(3))).toEqual(of(3));
  expect(analyses.during(() => of(1, 1e8))).toBe(first);
  expect(analyses.during(() => of(1, 1))).toBeUndefined();
});

it('tells a random graph from a cube', () => {
  const [side, nodes, draw] = [15, 15 ** 3, drawsFrom(1)];
  const random = range(10 * nodes, (k) => [
    k % nodes,
    (k + 1 + Math.floor(Math.abs(draw()) * (nodes - 1))) % nodes,
  ]);
  const cube = [1, side, side * side].flatMap((step) => ringOf(nodes, step));
  const verdicts = [random, cube].map((pairs) => {
    const structure = new NormalStructure(patternOf(nodes, pairs));
    return structure.hasBlocks(1e12) && structure.isSmallWorld;
  });
  expect(verdicts).toEqual([true, false]);
});
