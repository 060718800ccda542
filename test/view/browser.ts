import { type Browser, chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { findProgram } from '../support/programs.ts';

export const MARKUP = '<img src=x onerror=alert(1)>';

let launching: Promise<Browser> | undefined;

afterAll(async () => {
  await (await launching)?.close();
});

/** Opens `url` for one test, which fails on a console error, a dialog or a request to anywhere else. */
export async function visit(url, options = {}) {
  launching ??= chromium.launch({
    executablePath: findProgram('chromium'),
    args: ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
  const page = await (await launching).newPage({ viewport: { width: 1200, height: 900 }, ...options });
  const troubles = [];
  page.on('console', (message) => troubles.push(message.text()));
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on('dialog', (dialog) => troubles.push(`dialog: ${dialog.message()}`));
  page.on(
    'request',
    (request) => request.url().startsWith(url) || troubles.push(`request: ${request.url()}`),
  );
  onTestFinished(async () => {
    await page.close();
    expect(troubles).toEqual([]);
  });
  await page.goto(url);
  return { page, troubles };
}

/** What the page was given to draw. */
export function dataOf(html) {
  return JSON.parse(/<script id="page" type="application\/json">(.*?)<\/script>/s.exec(html)[1]);
}

/** How many pixels of each chart have a hue, which axes and grid lines lack. */
export async function inkOf(page) {
  await page.waitForFunction(() => [...document.querySelectorAll('.plot')].every((plot) => plot.firstChild));
  return page.locator('.plot canvas').evaluateAll((canvases) =>
    canvases.map((canvas) => {
      const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
      copy.drawImage(canvas, 0, 0);
      const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
      let count = 0;
      for (let at = 0; at < data.length; at += 4) {
        if (data[at + 3] > 50 && Math.abs(data[at] - data[at + 2]) > 60) count++;
      }
      return count;
    }),
  );
}
