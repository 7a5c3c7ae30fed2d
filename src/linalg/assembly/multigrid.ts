// AssemblyScript: smoothed-aggregation multigrid (Vaněk, Mandel and Brezina, 1996), for ../sparse/multigrid.ts.
// Arguments are addresses in bytes. A level is a run of nodes, and one more that ends it.

/** A link is strong if it is negative, and at least this share of the strongest at its two ends. */
const STRONG = 0.25;

/** Relaxation alone serves a row whose diagonal is this many times the rest (Notay, 2010). */
const DOMINANT = 5.0;

/** 4/3 over the largest eigenvalue of D⁻¹A, which is a little under 2. */
const DAMPING = 0.75;

/** One variable of a level. Each of its lists runs up to the next node's. */
@unmanaged
class Node {
  x: f64;
  b: f64;
  /** Its reciprocal, once the level is made. */
  diagonal: f64;
  residual: f64;
  /** Only variables of one field share an aggregate. */
  field: u32;
  /** Its row without the diagonal, the lower part of that, and its row of the prolongator P. */
  links: usize;
  lower: usize;
  shares: usize;
  /** Its aggregate. In the node that ends a level, this and `mark` delimit the next level. */
  owner: usize;
  mark: usize;
}

const NODE: usize = 56;

/** An entry of a list is a value, and then the node that it belongs to. */
const ENTRY: usize = 12;

function at(address: usize): Node {
  return changetype<Node>(address);
}

function valueOf(entry: usize): f64 {
  return load<f64>(entry);
}

function nodeOf(entry: usize): usize {
  return load<u32>(entry, 8);
}

function put(entry: usize, value: f64, node: usize): usize {
  store<f64>(entry, value);
  store<u32>(entry, node, 8);
  return entry + ENTRY;
}

/** Σ value·x over a list. */
function weightedSum(entry: usize, end: usize): f64 {
  let sum: f64 = 0;
  for (; entry < end; entry += ENTRY) sum += valueOf(entry) * at(nodeOf(entry)).x;
  return sum;
}

/** Adds to a node's entry in the list that runs from `first` to `top`, or makes one. Returns the new top. */
function accumulate(first: usize, top: usize, value: f64, node: usize): usize {
  const entry = at(node).mark;
  if (entry < first) return put((at(node).mark = top), value, node);
  store<f64>(entry, valueOf(entry) + value);
  return top;
}

/** Makes the finest level's links from compressed rows. They follow its nodes. Returns their end. */
export function linkNodes(
  first: usize,
  end: usize,
  pointers: usize,
  indices: usize,
  values: usize,
): usize {
  let top = end + NODE;
  for (let i = first, k: usize = 0; i < end; i += NODE) {
    at(i).links = top;
    for (const stop: usize = load<u32>((pointers += 4)); k < stop; k++) {
      const j = first + NODE * load<u32>(indices + 4 * k);
      if (j != i) top = put(top, load<f64>(values + 8 * k), j);
    }
  }
  return (at(end).links = top);
}

/** b = (A − D)·x */
export function multiplyLinks(first: usize, end: usize): void {
  for (let i = first; i < end; i += NODE) at(i).b = weightedSum(at(i).links, at(i + NODE).links);
}

/**
 * Lists the lower triangle, and puts in x the root of each row's strongest link: infinite if it needs no aggregate.
 * Returns the new top, or 0 if a diagonal entry or a 2×2 minor is not positive.
 */
function measureLinks(first: usize, end: usize, top: usize): usize {
  for (let i = first; i < end; i += NODE) {
    const node = at(i);
    let strongest: f64 = 0;
    let sum: f64 = 0;
    node.lower = top;
    for (let entry = node.links; entry < at(i + NODE).links; entry += ENTRY) {
      const value = valueOf(entry);
      const j = nodeOf(entry);
      sum += abs(value);
      if (-value > strongest && at(j).field == node.field) strongest = -value;
      if (j > i) continue;
      if (!(value * value <= node.diagonal * at(j).diagonal)) return 0;
      top = put(top, value, j);
    }
    if (!(node.diagonal > 0)) return 0;
    node.x = strongest > 0 && node.diagonal < DOMINANT * sum ? sqrt(strongest) : Infinity;
    node.residual = 0;
    node.owner = node.mark = 0;
  }
  return (at(end).lower = top);
}

function isStrong(node: Node, entry: usize): bool {
  const other = at(nodeOf(entry));
  return -valueOf(entry) >= STRONG * node.x * other.x && other.field == node.field;
}

/** Groups the nodes along strong links, and lays out one node from `top` for each group. Returns their end. */
function aggregate(first: usize, end: usize, top: usize): usize {
  // A node whose strong neighbours are all free founds an aggregate with them.
  for (let i = first; i < end; i += NODE) {
    const node = at(i);
    const stop = at(i + NODE).links;
    let isFounder = false;
    for (let entry = node.links; entry < stop && !node.owner; entry += ENTRY) {
      if (isStrong(node, entry) && !(isFounder = !at(nodeOf(entry)).owner)) break;
    }
    if (!isFounder) continue;
    for (let entry = node.links; entry < stop; entry += ENTRY) {
      if (isStrong(node, entry)) at(nodeOf(entry)).owner = top;
    }
    at(top).field = node.field;
    at(top).mark = at(top).shares = 0;
    node.owner = top;
    top += NODE;
  }
  // The others join one of those by their strongest link, and are marked so that none joins through them.
  for (let i = first; i < end; i += NODE) {
    const node = at(i);
    let lowest: f64 = 0;
    if (node.owner || node.x == Infinity) continue;
    for (let entry = node.links; entry < at(i + NODE).links; entry += ENTRY) {
      const other = at(nodeOf(entry));
      if (valueOf(entry) >= lowest || !other.owner || other.mark || other.field != node.field) {
        continue;
      }
      lowest = valueOf(entry);
      node.mark = node.owner = other.owner;
    }
  }
  return top;
}

/** P: the aggregates' indicators, after a damped Jacobi step along the strong links. Returns the new top. */
function smooth(first: usize, end: usize, top: usize, damping: f64): usize {
  for (let i = first; i < end; i += NODE) {
    const node = at(i);
    const own = (node.shares = top);
    node.mark = 0;
    if (!node.owner) continue;
    top = put((at(node.owner).mark = own), 0, node.owner);
    let strong: f64 = 0;
    let excess = node.diagonal;
    for (let entry = node.links; damping && entry < at(i + NODE).links; entry += ENTRY) {
      excess += valueOf(entry);
      const owner = at(nodeOf(entry)).owner;
      if (!owner || !isStrong(node, entry)) continue;
      strong -= valueOf(entry);
      top = accumulate(own, top, -valueOf(entry), owner);
    }
    // Weak links count as part of the diagonal.
    const share = strong ? damping / (strong + max(0, excess)) : 0;
    for (let entry = own; entry < top; entry += ENTRY) {
      store<f64>(entry, share * valueOf(entry) + (entry > own ? 0 : strong ? 1 - damping : 1));
      at(nodeOf(entry)).shares += ENTRY;
    }
  }
  return (at(end).shares = top);
}

/** Lists Pᵀ in the scratch. Each coarse node's `lower` is then the end of its row. */
function transposeShares(
  first: usize,
  end: usize,
  coarse: usize,
  coarseEnd: usize,
  scratch: usize,
): void {
  for (let c = coarse; c < coarseEnd; c += NODE) {
    at(c).lower = scratch;
    scratch += at(c).shares;
    at(c).mark = at(c).shares = 0;
  }
  for (let i = first; i < end; i += NODE) {
    for (let entry = at(i).shares; entry < at(i + NODE).shares; entry += ENTRY) {
      const owner = at(nodeOf(entry));
      owner.lower = put(owner.lower, valueOf(entry), i);
    }
  }
}

/** Adds to a row that is held in the residuals, and whose nodes are chained by their marks. Returns the last of them. */
function reach(last: usize, value: f64, node: usize): usize {
  at(node).residual += value;
  if (at(node).mark) return last;
  at(node).mark = last;
  return node;
}

/** Pᵀ·A·P. Returns the new top, or 0 once its links are on course to take more than `room`. */
function galerkin(coarse: usize, coarseEnd: usize, member: usize, top: usize, room: usize): usize {
  let limit = f64(top) + 0.1 * f64(room);
  for (let c = coarse; c < coarseEnd; c += NODE) {
    let last: usize = 1;
    for (; member < at(c).lower; member += ENTRY) {
      const i = nodeOf(member);
      const weight = valueOf(member);
      last = reach(last, weight * at(i).diagonal, i);
      for (let entry = at(i).links, stop = at(i + NODE).links; entry < stop; entry += ENTRY) {
        last = reach(last, weight * valueOf(entry), nodeOf(entry));
      }
    }
    const own = (at(c).links = top);
    let diagonal: f64 = 0;
    while (last > 1) {
      const node = at(last);
      const value = node.residual;
      for (let entry = node.shares, stop = at(last + NODE).shares; entry < stop; entry += ENTRY) {
        if (nodeOf(entry) == c) diagonal += value * valueOf(entry);
        else top = accumulate(own, top, value * valueOf(entry), nodeOf(entry));
      }
      last = node.mark;
      node.residual = 0;
      node.mark = 0;
    }
    at(c).diagonal = diagonal;
    limit += (0.9 * NODE * f64(room)) / f64(coarseEnd - coarse);
    if (f64(top) > limit) return 0;
  }
  return (at(coarseEnd).links = top);
}

/**
 * Makes the levels below one whose links and diagonal are set, from `top` up to the scratch.
 * Returns the new top, or 0 if some level proves not to be positive definite.
 */
export function coarsen(first: usize, end: usize, top: usize, scratch: usize): usize {
  const room = at(end).links - at(first).links;
  const coarse = (top = measureLinks(first, end, top));
  at(end).owner = 0;
  const fits = top && f64(top) + 3 * f64(room) + f64(end - first) < f64(scratch);
  const coarseEnd = fits ? aggregate(first, end, top) : top;
  // Smoothing would fill in a graph with no small separators, and plain aggregates cannot.
  for (let damping = DAMPING; coarseEnd > coarse; damping = 0) {
    top = smooth(first, end, coarseEnd + NODE, damping);
    transposeShares(first, end, coarse, coarseEnd, scratch);
    top = galerkin(coarse, coarseEnd, scratch, top, damping ? room : 10 * room);
    if (!top) continue;
    at(end).owner = coarse;
    at(end).mark = coarseEnd;
    top = coarsen(coarse, coarseEnd, top, scratch);
    break;
  }
  for (let i = first; i < end; i += NODE) at(i).diagonal = 1 / at(i).diagonal;
  return top;
}

/** x ≈ A⁻¹·b by a V-cycle with symmetric Gauss-Seidel. It is positive definite even where A is not, and uses b up. */
export function cycle(first: usize, end: usize): void {
  // x = (D + L)⁻¹·b leaves the residual −Lᵀ·x.
  for (let i = first; i < end; i += NODE) {
    const node = at(i);
    const stop = at(i + NODE).lower;
    const x = (node.x = (node.b - weightedSum(node.lower, stop)) * node.diagonal);
    node.residual = 0;
    for (let entry = node.lower; entry < stop; entry += ENTRY) {
      at(nodeOf(entry)).residual -= valueOf(entry) * x;
    }
  }
  const coarse = at(end).owner;
  if (coarse) {
    for (let c = coarse; c < at(end).mark; c += NODE) at(c).b = 0;
    for (let i = first; i < end; i += NODE) {
      const residual = at(i).residual;
      for (let entry = at(i).shares, stop = at(i + NODE).shares; entry < stop; entry += ENTRY) {
        at(nodeOf(entry)).b += valueOf(entry) * residual;
      }
    }
    cycle(coarse, at(end).mark);
    for (let i = first; i < end; i += NODE) {
      at(i).x += weightedSum(at(i).shares, at(i + NODE).shares);
    }
  }
  // x = (D + Lᵀ)⁻¹·(b − L·x)
  for (let stop = at(end).lower; end > first;) {
    const node = at((end -= NODE));
    const x = (node.x = (node.b - weightedSum(node.lower, stop)) * node.diagonal);
    while (stop > node.lower) {
      stop -= ENTRY;
      at(nodeOf(stop)).b -= valueOf(stop) * x;
    }
  }
}
