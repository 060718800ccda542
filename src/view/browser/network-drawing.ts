import { clipped } from '../../harness/numerals.ts';
import type { MapLink, Moment, NetworkMap, Point } from '../page.ts';
import { html, svg } from './elements.ts';

const LABELLED_MAX = 64;

const LINK_LOOKS = {
  clear: 'loses under 15%',
  lossy: 'loses 15 to 50%',
  poor: 'loses over 50%',
  cut: 'cut',
  idle: 'to a node that is down',
};
type LinkLook = keyof typeof LINK_LOOKS;

/** Where the nodes stand in a box of this size, and how large each can be drawn. */
function fitToBox(places: Point[], width: number, height: number): { spots: Point[]; radius: number } {
  const margin = places.length > LABELLED_MAX ? 14 : 34;
  const [xs, ys] = [0, 1].map((side) => places.map((place) => place[side]).sort((a, b) => a - b));
  const [wide, tall] = [xs, ys].map((sorted) => sorted[sorted.length - 1] - sorted[0]);
  const unit = Math.min((width - 2 * margin) / (wide || 1e-9), (height - 2 * margin) / (tall || 1e-9));
  const spots = places.map(
    ([x, y]): Point => [
      width / 2 + (x - xs[0] - wide / 2) * unit,
      height / 2 + (y - ys[0] - tall / 2) * unit,
    ],
  );
  return {
    spots,
    radius: Math.max(1.2, Math.min(10, (0.2 * Math.min(width, height)) / Math.sqrt(places.length))),
  };
}

function segment(from: Point, to: Point): string {
  return `M${from}L${to}`;
}

/** An arrowhead on the way from one point to another. */
function chevron([x, y]: Point, [toX, toY]: Point, size: number): string {
  const length = Math.hypot(toX - x, toY - y) || 1;
  const [dx, dy] = [((toX - x) * size) / length, ((toY - y) * size) / length];
  const tip = [(x + toX + dx) / 2, (y + toY + dy) / 2];
  return `M${tip[0] - dx - dy * 0.7},${tip[1] - dy + dx * 0.7}L${tip}l${dy * 0.7 - dx},${-dy - dx * 0.7}`;
}

function nodeGlyph(look: string, [x, y]: Point, radius: number): SVGElement {
  if (look !== 'dead') return svg('circle', { class: `node ${look}`, cx: x, cy: y, r: radius });
  const arm = Math.max(3.5, 0.7 * radius);
  const d = `M${x - arm},${y - arm}l${2 * arm},${2 * arm}m0,${-2 * arm}l${-2 * arm},${2 * arm}`;
  return svg('path', { class: 'node dead', d });
}

function keyEntry(label: string, ...glyphs: SVGElement[]): HTMLElement {
  return html('span', '', svg('svg', { width: 26, height: 18 }, ...glyphs), label);
}

/** The map at one moment, and a key to just what it shows. */
export function drawNetwork(
  map: NetworkMap,
  moment: Moment,
  [width, height]: Point,
): { drawing: SVGElement; key: HTMLElement[]; spots: Point[] } {
  const { spots, radius } = fitToBox(map.places, width, height);
  const conditions = [...moment.conditions].map((digit) => map.conditions[Number(digit)]);
  const cutLinks = new Set(moment.cutLinks);
  const lookOf = ([from, to, loss]: MapLink, place: number): LinkLook => {
    if (cutLinks.has(place)) return 'cut';
    if (conditions[from].look === 'dead' || conditions[to].look === 'dead') return 'idle';
    return loss < 0.15 ? 'clear' : loss <= 0.5 ? 'lossy' : 'poor';
  };
  const paths = { idle: '', poor: '', lossy: '', clear: '', cut: '' };
  map.links.forEach((link, place) => {
    const [from, to] = [spots[link[0]], spots[link[1]]];
    const arrow = link[3] && moment.parents.length === 0 ? chevron(from, to, 0.7 * radius) : '';
    paths[lookOf(link, place)] += segment(from, to) + arrow;
  });
  const branches = moment.parents.flatMap((parent, node) =>
    parent < 0 ? [] : [[spots[node], spots[parent]]],
  );
  const roots = [...new Set(moment.parents)].filter(
    (node) => node >= 0 && moment.parents[node] < 0 && conditions[node].look !== 'dead',
  );

  const crowd = map.links.length > 4 * spots.length || spots.length > 200 ? ' crowded' : '';
  const tree = branches.map(([from, to]) => segment(from, to)).join('');
  const arrows = radius < 5 ? '' : branches.map(([from, to]) => chevron(from, to, 0.6 * radius)).join('');
  const drawing = svg(
    'svg',
    { width, height, role: 'img', 'aria-label': `The network. ${moment.caption}` },
    svg('path', { class: `tree${crowd}`, d: tree, 'stroke-width': Math.max(2, 0.9 * radius) }),
    ...Object.entries(paths).map(([look, d]) => svg('path', { class: `link ${look}${crowd}`, d })),
    svg('path', { class: 'arrow', d: arrows }),
    ...roots.map((node) => nodeGlyph('root', spots[node], radius + 4)),
    ...spots.map((spot, node) => nodeGlyph(conditions[node].look, spot, radius)),
  );
  if (spots.length <= LABELLED_MAX) {
    spots.forEach(([x, y], node) => {
      const text = clipped(map.ids[node], width < 500 ? 12 : 30);
      const half = 3.2 * text.length;
      const inside = text.length <= 2 && radius >= 9 && conditions[node].look !== 'dead';
      const place = inside
        ? { class: `inside ${conditions[node].look}`, x, y: y + 3.5 }
        : {
            class: 'beside',
            x: Math.max(half, Math.min(width - half, x)),
            y: y < height / 2 ? y - radius - 7 : y + radius + 15,
          };
      drawing.append(svg('text', place, text));
    });
  }

  const [left, centre, right]: Point[] = [
    [2, 9],
    [13, 9],
    [24, 9],
  ];
  const key = map.conditions.flatMap((condition) => {
    const count = conditions.filter((held) => held === condition).length;
    return count === 0
      ? []
      : keyEntry(
          `${condition.label} (${count.toLocaleString('en-US')})`,
          nodeGlyph(condition.look, centre, 6),
        );
  });
  if (branches.length > 0) {
    const branch = svg('path', { class: 'tree', d: segment(left, right), 'stroke-width': 8 });
    key.push(
      keyEntry('root', nodeGlyph('root', centre, 7)),
      keyEntry('tree, towards the root', branch, svg('path', { class: 'arrow', d: chevron(left, right, 5) })),
    );
  }
  for (const [look, label] of Object.entries(LINK_LOOKS)) {
    const sample = svg('path', { class: `link ${look}`, d: segment(left, right) });
    if (paths[look as LinkLook]) key.push(keyEntry(label, sample));
  }
  return { drawing, key, spots };
}
