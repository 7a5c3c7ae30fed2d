import { concat, cos, gather, math, sin } from 'trust-region/autodiff';
import * as model from 'trust-region/model';

const wrap = (angle) => angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI));

/** The upper triangle U with UᵀU = the information matrix, row by row. */
function whitening([a, b, c, d, e, f]) {
  const u = Math.sqrt(a);
  const v = Math.sqrt(d - (b / u) ** 2);
  const w = (e - (b * c) / a) / v;
  return [u, b / u, c / u, v, w, Math.sqrt(f - (c / u) ** 2 - w * w)];
}

/** The poses that the edges i → i + 1 lead to. */
function deadReckoning(edges) {
  const poses = [[0, 0, 0]];
  for (const [i, j, dx, dy, turn] of edges) {
    if (j !== i + 1 || j !== poses.length) continue;
    const [x, y, angle] = poses[i];
    const [c, s] = [Math.cos(angle), Math.sin(angle)];
    poses.push([x + c * dx - s * dy, y + s * dx + c * dy, angle + turn]);
  }
  return poses;
}

function edgeError([xi, yi, ti], [xj, yj, tj], [dx, dy, turn, u0, u1, u2, u3, u4, u5, C, S]) {
  const [c, s] = [cos(ti), sin(ti)];
  const ahead = math`${c} * (${xj} - ${xi}) + ${s} * (${yj} - ${yi}) - ${dx}`;
  const aside = math`${c} * (${yj} - ${yi}) - ${s} * (${xj} - ${xi}) - ${dy}`;
  const a = math`${C} * ${ahead} + ${S} * ${aside}`;
  const b = math`${C} * ${aside} - ${S} * ${ahead}`;
  const angle = model.wrapAngle(tj.sub(ti).sub(turn));
  return [
    math`${u0} * ${a} + ${u1} * ${b} + ${u2} * ${angle}`,
    math`${u3} * ${b} + ${u4} * ${angle}`,
    u5.mul(angle),
  ];
}

/** A planar pose graph from the text of a g2o file. Pose 0 is fixed. */
export function poseGraph(text) {
  const records = (tag) =>
    text
      .split('\n')
      .filter((line) => line.startsWith(tag))
      .map((line) => line.trim().split(/\s+/).slice(1).map(Number));
  const given = records('EDGE_SE2');
  const vertices = records('VERTEX_SE2').map((vertex) => vertex.slice(1));
  const poses = Float64Array.from((vertices.length > 0 ? vertices : deadReckoning(given)).flat());
  const table = given.map((edge) => [...edge.slice(0, 5), ...whitening(edge.slice(5))]);
  const [from, to] = [0, 1].map((k) => Int32Array.from(table, (edge) => 3 * edge[k]));
  const [dx, dy, turn, u0, u1, u2, u3, u4, u5] = table[0]
    .slice(2)
    .map((_, k) => Float64Array.from(table, (edge) => edge[k + 2]));
  const [cosTurn, sinTurn] = [turn.map(Math.cos), turn.map(Math.sin)];
  const [start, anchor] = [poses.slice(3), poses.slice(0, 3)];

  const rows = table.flatMap((_, e) => {
    const columns = [from[e], to[e]].flatMap((at) => (at > 0 ? [at - 3, at - 2, at - 1] : []));
    return [columns, columns, columns];
  });
  const rowPointers = new Int32Array(rows.length + 1);
  rows.forEach((row, i) => (rowPointers[i + 1] = rowPointers[i] + row.length));
  const sparse = {
    rowPointers,
    columnIndices: Int32Array.from(rows.flat()),
    values: new Float64Array(rowPointers.at(-1)),
  };
  const out = new Float64Array(rows.length);

  function residuals(x) {
    poses.set(x, 3);
    for (let e = 0; e < from.length; e++) {
      const i = from[e];
      const j = to[e];
      const c = Math.cos(poses[i + 2]);
      const s = Math.sin(poses[i + 2]);
      const east = poses[j] - poses[i];
      const north = poses[j + 1] - poses[i + 1];
      const ahead = c * east + s * north - dx[e];
      const aside = c * north - s * east - dy[e];
      const a = cosTurn[e] * ahead + sinTurn[e] * aside;
      const b = cosTurn[e] * aside - sinTurn[e] * ahead;
      const angle = wrap(poses[j + 2] - poses[i + 2] - turn[e]);
      out[3 * e] = u0[e] * a + u1[e] * b + u2[e] * angle;
      out[3 * e + 1] = u3[e] * b + u4[e] * angle;
      out[3 * e + 2] = u5[e] * angle;
    }
    return out;
  }

  function jacobian(x) {
    poses.set(x, 3);
    const { values } = sparse;
    for (let e = 0, k = 0; e < from.length; e++) {
      const i = from[e];
      const j = to[e];
      const c = Math.cos(poses[i + 2] + turn[e]);
      const s = Math.sin(poses[i + 2] + turn[e]);
      const east = poses[j] - poses[i];
      const north = poses[j + 1] - poses[i + 1];
      for (let row = 0; row < 3; row++) {
        const byA = row === 0 ? u0[e] : 0;
        const byB = row === 0 ? u1[e] : row === 1 ? u3[e] : 0;
        const byAngle = row === 0 ? u2[e] : row === 1 ? u4[e] : u5[e];
        const byEast = byA * c - byB * s;
        const byNorth = byA * s + byB * c;
        if (i > 0) {
          values[k++] = -byEast;
          values[k++] = -byNorth;
          values[k++] = byEast * north - byNorth * east - byAngle;
        }
        if (j > 0) {
          values[k++] = byEast;
          values[k++] = byNorth;
          values[k++] = byAngle;
        }
      }
    }
    return sparse;
  }

  const indices = [from, to].flatMap((first) => [0, 1, 2].map((k) => first.map((at) => at + k)));
  function closure(x) {
    const all = concat(anchor, x);
    const [xi, yi, ti, xj, yj, tj] = indices.map((list) => gather(all, list));
    const [c, s] = [cos(ti), sin(ti)];
    const ahead = math`${c} * (${xj} - ${xi}) + ${s} * (${yj} - ${yi}) - ${dx}`;
    const aside = math`${c} * (${yj} - ${yi}) - ${s} * (${xj} - ${xi}) - ${dy}`;
    const a = math`${cosTurn} * ${ahead} + ${sinTurn} * ${aside}`;
    const b = math`${cosTurn} * ${aside} - ${sinTurn} * ${ahead}`;
    const unwrapped = math`${tj} - ${ti} - ${turn}`;
    const angle = math`${unwrapped} - ${unwrapped.values.map((value) => value - wrap(value))}`;
    return concat(
      math`${u0} * ${a} + ${u1} * ${b} + ${u2} * ${angle}`,
      math`${u3} * ${b} + ${u4} * ${angle}`,
      math`${u5} * ${angle}`,
    );
  }

  const nodes = Array.from({ length: poses.length / 3 }, (_, k) => poses.slice(3 * k, 3 * k + 3));
  const ends = [0, 1].map((k) => Int32Array.from(table, (edge) => edge[k]));
  const data = table.map((edge, e) => [...edge.slice(2), cosTurn[e], sinTurn[e]]);
  function blocks() {
    const group = model.variables(nodes, { fixed: [0] });
    return [model.residuals(edgeError, [...ends.map((end) => group.at(end)), data])];
  }

  return {
    start,
    blocks,
    residuals,
    jacobian,
    closure,
    forCeres: ['poses', poses.length / 3, table.length, ...poses, ...table.flat()].join(' '),
  };
}
