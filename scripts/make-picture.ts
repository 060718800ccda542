// Makes the README's picture from a real run. Run from the project's root, after a build, with Chromium installed:
//   node dist/scripts/make-picture.js
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

const REPORT = 'out/greenhouse.html';

mkdirSync('out', { recursive: true });
execFileSync(process.execPath, [
  'dist/cli/main.js',
  'sim',
  'examples/greenhouse/fleet.yaml',
  '--report',
  REPORT,
]);
const browser = await chromium.launch({ executablePath: '/usr/bin/chromium' });
const page = await browser.newPage({ viewport: { width: 1100, height: 835 } });
await page.goto(pathToFileURL(REPORT).href);
await page.waitForSelector('.plot canvas');
await page.screenshot({ path: 'docs/report.png' });
await browser.close();
