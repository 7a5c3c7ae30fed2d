import { parse, View } from 'vega';
import { compile } from 'vega-lite';
import { save } from './report.js';

export async function savePlot(name, specification) {
  const view = new View(parse(compile({ background: 'white', ...specification }).spec), {
    renderer: 'none',
  });
  save(`${name}.svg`, await view.toSVG());
}

/**
 * A Dolan-Moré profile: the share of problems that each solver solves within a factor of the best.
 * @param costs One object per problem, from solver to cost. A failure is Infinity.
 */
export function saveProfile(name, title, costs) {
  const solvers = Object.keys(costs[0]);
  const values = solvers.flatMap((solver) => {
    const ratios = costs.map((cost) => cost[solver] / Math.min(...Object.values(cost)));
    return Array.from({ length: 161 }, (_, k) => {
      const factor = 2 ** (k / 20);
      return {
        solver,
        factor,
        share: ratios.filter((ratio) => ratio <= factor).length / costs.length,
      };
    });
  });
  return savePlot(name, {
    title,
    width: 520,
    height: 300,
    data: { values },
    mark: { type: 'line', interpolate: 'step-after' },
    encoding: {
      x: {
        field: 'factor',
        type: 'quantitative',
        scale: { type: 'log', base: 2 },
        title: 'Factor of the best',
      },
      y: {
        field: 'share',
        type: 'quantitative',
        scale: { domain: [0, 1] },
        title: 'Share of problems',
      },
      color: { field: 'solver', type: 'nominal', sort: solvers, title: null },
    },
  });
}
