import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { Page } from './page.ts';

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

function bundle(name: string): { text: string; hash: string } {
  const text = readFileSync(new URL(`./browser/${name}`, import.meta.url), 'utf8');
  return { text, hash: `'sha256-${createHash('sha256').update(text).digest('base64')}'` };
}

/** Seven digits are more than a chart can show, and under half the length of a double. */
export function pageJson(page: Page): string {
  return JSON.stringify(page, (_key, value) =>
    typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(7)) : value,
  );
}

/** One self-contained file. Its policy lets only its own script run, and only a live page reach its server. */
export function pageHtml(page: Page): string {
  const script = bundle('main.js');
  const style = bundle('style.css');
  const policy = `default-src 'none'; script-src ${script.hash}; style-src ${style.hash}; img-src data:; base-uri 'none'`;
  const verdict = page.sections[0]?.blocks.find((block) => block.kind === 'verdict');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}${page.live ? "; connect-src 'self'" : ''}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${escapeHtml(page.title)} · motewise</title>
<link rel="icon" href="data:,">
<style>${style.text}</style>
</head>
<body>
<noscript>${verdict ? escapeHtml(`${verdict.headline}. ${verdict.text} `) : ''}The rest needs JavaScript.</noscript>
<script id="page" type="application/json">${pageJson(page).replaceAll('<', '\\u003c')}</script>
<script>${script.text}</script>
</body>
</html>
`;
}
