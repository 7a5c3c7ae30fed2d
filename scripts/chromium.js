import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { bundle } from './bundle.js';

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

export function launchChromium() {
  return chromium.launch({ executablePath: findChromium(), args: ['--disable-quic'] });
}

/** Runs a module on a page of its own, and gives what it puts in `globalThis.outcome`. */
export async function outcomeIn(browser, source, policy = "script-src 'self' 'wasm-unsafe-eval'") {
  const { code } = await bundle(source);
  const server = createServer(({ url }, response) => {
    const isScript = url === '/main.js';
    response.writeHead(200, {
      'Content-Type': isScript ? 'text/javascript' : 'text/html',
      'Content-Security-Policy': policy,
    });
    response.end(isScript ? code : '<script type="module" src="/main.js"></script>');
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const page = await browser.newPage();
  try {
    await page.goto(`http://127.0.0.1:${server.address().port}`, { timeout: 0 });
    return await page.evaluate(() => globalThis.outcome);
  } finally {
    await page.close();
    server.close();
  }
}
