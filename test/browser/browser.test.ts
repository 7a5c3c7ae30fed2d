import { readFileSync } from 'node:fs';
import { createServer } from 'vite';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launchChromium, outcomeIn } from '../../scripts/chromium';
import { expectSameAnswers } from '../helpers/large-outcome';

let browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser?.close());

const pixelsOf = (page, id) => page.locator(id).evaluate((canvas) => canvas.toDataURL());

async function openPlayground(width = 1200) {
  const server = await createServer({
    root: 'examples/playground',
    configFile: false,
    logLevel: 'error',
    server: { host: '127.0.0.1', port: 0 },
  });
  onTestFinished(() => server.close());
  await server.listen();
  const page = await browser.newPage({ viewport: { width, height: 740 } });
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  await page.goto(server.resolvedUrls.local[0]);
  const textOf = (id) => expect.poll(() => page.textContent(id), { timeout: 20_000 });
  await textOf('#fit').toMatch(/converged/);
  return { page, errors, textOf };
}

test('the playground minimizes from a click', async () => {
  const { page, errors, textOf } = await openPlayground();
  await textOf('#run').toMatch(/converged at \(1.000, 1.000\) in \d+ steps, [1-9]\d* rejected/);
  if (process.env.SCREENSHOT) {
    await page.screenshot({ path: process.env.SCREENSHOT, fullPage: true });
  }

  const whole = await pixelsOf(page, '#landscape');
  await page.fill('#steps', '3');
  expect(await pixelsOf(page, '#landscape')).not.toBe(whole);

  await page.selectOption('#problem', 'A saddle');
  await textOf('#run').toMatch(/converged at \(-?0.000, -?1.000\)/);
  await page.selectOption('#problem', 'Himmelblau');
  const { width, height } = await page.locator('#landscape').boundingBox();
  await page.click('#landscape', { position: { x: 0.8 * width, y: 0.25 * height } });
  await textOf('#run').toMatch(/From \(3.8\d+, 2.\d+\): converged at \(3.000, 2.000\)/);
  expect(errors).toEqual([]);
});

test("the playground fits the visitor's table, and shows it only as text", async () => {
  const { page, errors, textOf } = await openPlayground();
  await textOf('#report').toMatch(/center +58[89]\./);
  const before = await Promise.all(['#curve', '#residuals'].map((id) => pixelsOf(page, id)));

  const heading = '<img src=x onerror="throw 1">';
  await page.fill('#table', `id\tt\t${heading}\n7\t0\t8\n3\t1\t4\n5\t2\t\n1\t3\t1\n2\t4\t0,5`);
  await page.fill('#formula', 'a * 2^(-x / half)');
  await textOf('#y-column').toContain(heading);
  await page.selectOption('#x-column', 't');
  await page.selectOption('#y-column', { label: heading });
  await textOf('#report').toMatch(/a +8\.000[^]*half +1\.000[^]*4 points, 1 omitted/);
  await textOf('#notices').toMatch(/Line 4: left out for a missing value/);
  expect(await pixelsOf(page, '#curve')).not.toBe(before[0]);
  expect(await pixelsOf(page, '#residuals')).not.toBe(before[1]);

  const bytes = [...Buffer.from('\uFEFFRun 2\r\nt;y\r\n0;6\r\n2;3\r\n4;1,5\r\n', 'utf16le')];
  const dataTransfer = await page.evaluateHandle((content) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([Uint8Array.from(content)], 'run.csv'));
    return transfer;
  }, bytes);
  await page.dispatchEvent('#fitting', 'drop', { dataTransfer });
  await textOf('#report').toMatch(/a +6\.000[^]*half +2\.000/);

  await page.setInputFiles('#file', {
    name: 'bad.csv',
    mimeType: 'text/csv',
    buffer: Buffer.from('t,y\n0,1\n1,<b>2</b>\n2,3\n3,4'),
  });
  await textOf('#fit').toMatch(/Line 3 has "<b>2<\/b>" under y/);
  await textOf('#report').toBe('');
  await page.selectOption('#sample', 'Ringing');
  await textOf('#report').toMatch(/\nf +1\.4/);
  await page.fill('#formula', 'a * <i>x');
  await textOf('#fit').toMatch(/expected a value but found "<" at column 5/);
  expect(await page.locator('#fitting :is(img, b, i)').count()).toBe(0);
  expect(errors).toEqual([]);
});

test("at a phone's width, the playground fits dates with bounds and profiles, and saves the results", async () => {
  const { page, errors, textOf } = await openPlayground(375);
  const rows = Array.from(
    { length: 30 },
    (_, i) => `2024/01/${i + 1},${90 * Math.exp(-0.2 * i) + 5 + 0.5 * Math.sin(i * i)}`,
  );
  await page.fill('#table', ['day,=cases', ...rows].join('\n'));
  await page.fill('#formula', 'a * exp(-k * x) + c');
  await textOf('#report').toMatch(/\nk +0\.(199|200)/);
  await textOf('#notices').toMatch(/day counts days since 2024-01-01/);

  await page.getByLabel('c fixed').fill('5');
  await page.getByLabel('a upper').fill('89');
  await page.getByLabel('k start').fill('0,3');
  await page.check('#profile');
  await textOf('#report').toMatch(/profile interval\na +89\.0.* to 89\.0[^]*\nc +5 +fixed/);
  const linear = await pixelsOf(page, '#curve');
  await page.check('#log-y');
  expect(await pixelsOf(page, '#curve')).not.toBe(linear);
  const overflowOf = (id) => page.locator(id).evaluate((box) => box.scrollWidth - box.clientWidth);
  expect([await overflowOf('html'), await overflowOf('#report')]).toEqual([0, 0]);
  if (process.env.SCREENSHOT) {
    await page.locator('#fitting').screenshot({ path: `${process.env.SCREENSHOT}.phone.png` });
  }

  const [saved] = await Promise.all([page.waitForEvent('download'), page.click('#download')]);
  expect(readFileSync(await saved.path(), 'utf8')).toMatch(
    /"a",89,[^]*"day","x","'=cases"[^]*"2024-01-30 00:00:00",29,/,
  );
  expect(errors).toEqual([]);
});

test('a long fit leaves the playground alive, and can be stopped', async () => {
  const { page, errors, textOf } = await openPlayground();
  const terms = Array.from({ length: 40 }, (_, k) => `a${k} * sin(w${k} * x + p${k})`);
  const rows = Array.from({ length: 2000 }, (_, i) => `${i},${Math.sin(i * i).toFixed(4)}`);
  await page.setInputFiles('#file', {
    name: 'long.csv',
    mimeType: 'text/csv',
    buffer: Buffer.from(rows.join('\n')),
  });
  await page.fill('#formula', terms.join(' + '));
  await textOf('#parameters').toContain('p39');
  await page.selectOption('#problem', 'A saddle');
  await textOf('#run').toMatch(/converged at \(-?0.000, -?1.000\)/);
  await textOf('#fit').toBe('Fitting…');
  await page.click('#stop');
  await textOf('#fit').toMatch(/^Stopped/);
  await page.selectOption('#sample', 'A decay');
  await textOf('#report').toMatch(/\nk +2\d\d\./);
  expect(errors).toEqual([]);
});

test('large problems give the same answers with SIMD and under a policy that forbids WebAssembly', async () => {
  const source = `import { solveLarge } from './test/helpers/large-solve.js'; globalThis.outcome = solveLarge();`;
  expectSameAnswers(
    await outcomeIn(browser, source),
    await outcomeIn(browser, source, "script-src 'self'"),
  );
});

test('a thousand concurrent runs finish, and hundreds of live functions leave the page memories of its own', async () => {
  const source = `
    import { concurrentRuns, liveFunctions } from './test/helpers/crowds.js';
    globalThis.kept = liveFunctions(200);
    const running = concurrentRuns(1000);
    const own = Array.from({ length: 60 }, () => new WebAssembly.Memory({ initial: 1 }));
    globalThis.outcome = running.then(({ converged }) => [converged, globalThis.kept.changed, own.length]);`;
  expect(await outcomeIn(browser, source)).toEqual([1000, 0, 60]);
});
