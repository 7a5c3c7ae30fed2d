// Many asynchronous runs at once in Chromium, against the same runs one after another.
import { launchChromium, outcomeIn } from '../scripts/chromium.js';
import { median, table } from './support/report.js';

const RUNS = 1000;

const source = `
  import { concurrentRuns, oneRun } from './test/helpers/crowds.js';
  async function seconds(work) {
    const started = performance.now();
    await work();
    return (performance.now() - started) / 1000;
  }
  async function inTurn() {
    for (let k = 0; k < ${RUNS}; k++) await oneRun(k);
  }
  globalThis.outcome = (async () => {
    const pairs = [];
    for (let round = 0; round < 5; round++) pairs.push([await seconds(inTurn), await seconds(() => concurrentRuns(${RUNS}))]);
    return pairs;
  })();`;

const browser = await launchChromium();
const pairs = await outcomeIn(browser, source);
await browser.close();
const [inTurn, atOnce] = [0, 1].map((side) => median(pairs.map((pair) => pair[side])));
table('concurrency', `${RUNS} runs of minimizeAsync at n = 20, in Chromium`, [
  { 'in turn, s': inTurn, 'at once, s': atOnce, ratio: atOnce / inTurn },
]);
