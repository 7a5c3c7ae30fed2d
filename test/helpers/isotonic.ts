import { range } from './algebra';

/** The nearest rising sequence, by pooling adjacent violators, which is exact. */
export function isotonic(y) {
  const pools = [];
  for (const value of y) {
    let [mean, count] = [value, 1];
    while (pools.at(-1)?.[0] > mean) {
      const [before, size] = pools.pop();
      [mean, count] = [(before * size + mean * count) / (size + count), size + count];
    }
    pools.push([mean, count]);
  }
  return pools.flatMap(([mean, count]) => range(count, () => mean));
}
