import { mkdirSync, writeFileSync } from 'node:fs';
import Benchmark from 'benchmark';

const RESULTS = new URL('../results/', import.meta.url);

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The geometric mean, shifted so that small counts do not dominate. */
export const geometricMean = (values, shift = 0) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value + shift), 0) / values.length) - shift;

export const norm = (vector) =>
  Math.sqrt(Array.from(vector).reduce((sum, entry) => sum + entry * entry, 0));

/** The median seconds per call of `run`, after a first call that warms it up. */
export function secondsPerCall(run, maxTime = 0.5) {
  const started = performance.now();
  run();
  const isSlow = performance.now() - started > 1000 * maxTime;
  const timing = new Benchmark(run, { maxTime, minSamples: isSlow ? 1 : 3, minTime: 0.02 }).run();
  if (timing.error) throw timing.error;
  return median(timing.stats.sample);
}

/** A status line that the next one overwrites on a terminal. */
export function progress(text) {
  process.stderr.write(process.stderr.isTTY ? `\r\x1b[K${text}` : `${text}\n`);
}

export function save(name, contents) {
  mkdirSync(RESULTS, { recursive: true });
  writeFileSync(new URL(name, RESULTS), contents);
}

function cell(value) {
  if (typeof value !== 'number') return String(value ?? '–');
  return Number.isInteger(value) && Math.abs(value) < 1e7
    ? `${value}`
    : `${Number(value.toPrecision(3))}`.replace(/^0\.0000.*/, () => value.toExponential(1));
}

/** Prints rows of objects as a Markdown table, and saves it under results/. */
export function table(name, title, rows) {
  const headings = [...new Set(rows.flatMap(Object.keys))];
  const lines = [
    headings,
    headings.map(() => '---'),
    ...rows.map((row) => headings.map((heading) => cell(row[heading]))),
  ];
  const widths = headings.map((_, k) => Math.max(...lines.map((line) => line[k].length)));
  const text = `## ${title}\n\n${lines.map((line) => `| ${line.map((entry, k) => entry.padEnd(widths[k])).join(' | ')} |`).join('\n')}\n`;
  if (process.stderr.isTTY) progress('');
  console.log(text);
  save(`${name}.md`, text);
}
