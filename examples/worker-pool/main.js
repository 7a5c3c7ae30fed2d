// Shards a data set over a pool of workers, and times that against one thread.
// Usage: node examples/worker-pool/main.js [rows]
import { availableParallelism } from 'node:os';
import Tinypool from 'tinypool';
import { minimizeAsync } from 'trust-region';
import { seededNormal } from '../noise.js';
import evaluate from './shard.js';

const [ROWS, FEATURES] = [Number(process.argv[2] ?? 400_000), 40];
const WORKERS = Math.min(availableParallelism(), 8);

// Each row is stored times its label, which is all that the loss needs.
const data = new Float64Array(new SharedArrayBuffer(8 * ROWS * FEATURES));
const normal = seededNormal(4);
for (let i = 0; i < ROWS; i++) {
  const row = Array.from({ length: FEATURES }, normal);
  const label = Math.sign(row[0] - 2 * row[1] + normal());
  data.set(
    row.map((feature) => label * feature),
    i * FEATURES,
  );
}

/** @param run Evaluates one shard, here or elsewhere. */
async function fit(run) {
  async function total(kind, w, v) {
    const edge = (k) => Math.floor((k * ROWS) / WORKERS);
    const parts = await Promise.all(
      Array.from({ length: WORKERS }, (_, k) =>
        run({ kind, data, first: edge(k), end: edge(k + 1), w, v }),
      ),
    );
    return parts.reduce((sum, part) => sum.map((entry, j) => entry + part[j]));
  }
  const started = performance.now();
  const result = await minimizeAsync(
    async (w) => (await total('f', w))[0],
    (w) => total('grad', w),
    (w, v) => total('hvp', w, v),
    new Float64Array(FEATURES),
  );
  return { ...result, seconds: (performance.now() - started) / 1000 };
}

const pool = new Tinypool({
  filename: new URL('./shard.js', import.meta.url).href,
  minThreads: WORKERS,
  maxThreads: WORKERS,
});
const alone = await fit(evaluate);
const pooled = await fit((task) => pool.run(task));
await pool.destroy();

console.log(
  `${pooled.status}, with ${alone.f === pooled.f ? 'the same' : 'a different'} answer on one thread and on ${WORKERS} workers.`,
);
console.log(
  `${alone.seconds.toFixed(2)} s against ${pooled.seconds.toFixed(2)} s: a speed-up of ${(alone.seconds / pooled.seconds).toFixed(2)}.`,
);
