/** A constrained problem from `getProblem`, without its second derivatives. */
export const firstOrder = ({ f, grad, bounds, constraints }) => ({
  f,
  grad,
  bounds,
  constraints: constraints.map((entry) => ({
    ...entry,
    fn: (x) => entry.fn(x),
    jacobian: entry.fn.jacobian,
  })),
});
