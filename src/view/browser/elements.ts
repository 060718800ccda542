import type { Colour } from '../page.ts';

/** A part of the page that can show newer data without losing its scroll position, focus or cursor. */
export interface View<Data> {
  element: HTMLElement;
  show(data: Data): void;
}

/** Strings become text nodes. Nothing in these pages is ever parsed as HTML. */
export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = '',
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

export function svg(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: (Node | string)[]
): SVGElement {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

const PALETTE_SIZE = 8;

export function colourVariable(colour: Colour): string {
  return `--${typeof colour === 'number' ? `series-${colour % PALETTE_SIZE}` : colour}`;
}

/** A canvas cannot read the style sheet's variables itself. Each is #rrggbb. */
export function paint(colour: Colour | 'rule' | 'card', opacity = 1): string {
  const name = colour === 'rule' || colour === 'card' ? `--${colour}` : colourVariable(colour);
  const value = getComputedStyle(document.documentElement).getPropertyValue(name).trim();
  return `color-mix(in srgb, ${value} ${100 * opacity}%, transparent)`;
}

/** Keeps one view for each item, and builds a new one only where the item's key has changed. */
export function listView<Item>(
  element: HTMLElement,
  keyOf: (item: Item) => string,
  create: (item: Item) => View<Item>,
): View<Item[]> {
  const held: { key: string; view: View<Item>; shown: string }[] = [];
  return {
    element,
    show(items) {
      for (const { view } of held.splice(items.length)) view.element.remove();
      items.forEach((item, place) => {
        const key = keyOf(item);
        if (held[place]?.key !== key) {
          const view = create(item);
          if (held[place]) held[place].view.element.replaceWith(view.element);
          else element.append(view.element);
          held[place] = { key, view, shown: '' };
        }
        const shown = JSON.stringify(item);
        if (held[place].shown !== shown) held[place].view.show(item);
        held[place].shown = shown;
      });
    },
  };
}
