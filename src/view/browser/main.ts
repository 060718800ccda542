import type { Page, Section } from '../page.ts';
import { blockView } from './blocks.ts';
import { html, listView, type View } from './elements.ts';

const REFRESH_MS = 1000;
const TIMEOUT_MS = 5000;

function sectionView({ title }: Section): View<Section> {
  const blocks = listView(html('div', 'blocks'), ({ kind }) => kind, blockView);
  return {
    element: html('section', '', title ? html('h2', '', title) : '', blocks.element),
    show: (section) => blocks.show(section.blocks),
  };
}

function fleetLink(fleet: string): View<string> {
  const element = Object.assign(html('a', '', fleet), { href: `?${new URLSearchParams({ fleet })}` });
  return { element, show: () => {} };
}

const label = html('p', 'label');
const heading = html('h1');
const outage = Object.assign(html('p', 'outage'), { role: 'alert' });
const fleets = listView(html('nav'), (fleet: string) => fleet, fleetLink);
const sections = listView(html('main'), ({ title }) => title ?? '', sectionView);

function show(page: Page): void {
  document.title = `${page.title} · motewise`;
  label.textContent = `motewise · ${page.label}`;
  heading.textContent = page.title;
  fleets.show(page.live?.fleets.filter((fleet) => fleet !== page.title) ?? []);
  sections.show(page.sections);
}

async function refresh(): Promise<void> {
  const page: Page | undefined = await fetch(`page.json${location.search}`, {
    signal: AbortSignal.timeout(TIMEOUT_MS),
  })
    .then((response) => response.json())
    .catch(() => undefined);
  // A page that has stopped changing must not pass for a fleet that has.
  outage.textContent = page ? '' : 'motewise no longer answers. What follows is out of date.';
  sections.element.classList.toggle('outdated', !page);
  setTimeout(refresh, REFRESH_MS);
  if (page) show(page);
}

const first: Page = JSON.parse(document.getElementById('page')?.textContent ?? '');
document.body.append(outage, html('header', '', label, heading, fleets.element), sections.element);
show(first);
if (first.live) setTimeout(refresh, REFRESH_MS);
