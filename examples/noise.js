/** Standard normal numbers that are the same on every run. */
export function seededNormal(seed) {
  let state = 1 + 7919 * seed;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}
