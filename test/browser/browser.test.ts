import { existsSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { createServer } from 'vite';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { bundle } from '../../scripts/bundle';
import { expectSameAnswers } from '../helpers/large-outcome';

function findChromium() {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
  );
  const path = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!path) {
    throw new Error('No Chromium is on the PATH. Install it, or set CHROMIUM to its path.');
  }
  return path;
}

let browser;
beforeAll(
  async () =>
    void (browser = await chromium.launch({
      executablePath: findChromium(),
      args: ['--disable-quic'],
    })),
);
afterAll(() => browser?.close());

const pixelsOf = (page, id) => page.locator(id).evaluate((canvas) => canvas.toDataURL());

test('the playground minimizes from a click, and fits a curve', async () => {
  const server = await createServer({
    root: 'examples/playground',
    configFile: false,
    logLevel: 'error',
    server: { host: '127.0.0.1', port: 0 },
  });
  onTestFinished(() => server.close());
  await server.listen();
  const page = await browser.newPage({ viewport: { width: 1200, height: 740 } });
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  await page.goto(server.resolvedUrls.local[0]);
  const textOf = (id) => expect.poll(() => page.textContent(id), { timeout: 20_000 });

  await textOf('#run').toMatch(/converged at \(1.000, 1.000\) in \d+ steps, [1-9]\d* rejected/);
  await textOf('#fit').toMatch(/converged/);
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT });

  const whole = await pixelsOf(page, '#landscape');
  await page.fill('#steps', '3');
  expect(await pixelsOf(page, '#landscape')).not.toBe(whole);

  await page.selectOption('#problem', 'A saddle');
  await textOf('#run').toMatch(/converged at \(-?0.000, -?1.000\)/);
  await page.selectOption('#problem', 'Himmelblau');
  const { width, height } = await page.locator('#landscape').boundingBox();
  await page.click('#landscape', { position: { x: 0.8 * width, y: 0.25 * height } });
  await textOf('#run').toMatch(/From \(3.8\d+, 2.\d+\): converged at \(3.000, 2.000\)/);

  const centerRow = async () =>
    (await page.locator('#parameters tr:nth-child(2) td').allTextContents())
      .slice(1)
      .map((text) => Number(text.replace('±', '')));
  const [truth, fitted, error] = await centerRow();
  expect(Math.abs(fitted - truth)).toBeLessThan(4 * error);
  await page.fill('#noise', '0.6');
  expect((await centerRow())[2]).toBeGreaterThan(2 * error);
  const before = await pixelsOf(page, '#curve');
  await page.click('#resample');
  expect(await pixelsOf(page, '#curve')).not.toBe(before);
  expect(errors).toEqual([]);
});

test('large problems give the same answers with SIMD and under a policy that forbids WebAssembly', async () => {
  const { code } = await bundle(
    `import { solveLarge } from './test/helpers/large-solve.js'; globalThis.outcome = solveLarge();`,
  );
  const server = createHttpServer(({ url }, response) => {
    const policy = `script-src 'self'${url === '/simd' ? " 'wasm-unsafe-eval'" : ''}`;
    response.writeHead(200, {
      'Content-Type': url === '/main.js' ? 'text/javascript' : 'text/html',
      'Content-Security-Policy': policy,
    });
    response.end(url === '/main.js' ? code : '<script type="module" src="/main.js"></script>');
  });
  onTestFinished(() => void server.close());
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  async function outcomeAt(path) {
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${server.address().port}${path}`);
    return page.evaluate(() => globalThis.outcome);
  }
  expectSameAnswers(await outcomeAt('/simd'), await outcomeAt('/strict'));
});
