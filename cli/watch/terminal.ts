import { clipped, numeral } from '../../src/harness/numerals.ts';
import { describeFrame } from '../../src/runtime/wire/inspect-frame.ts';
import { printable } from '../../src/scenario/wording.ts';
import type { Severity } from '../../src/view/page.ts';
import { estimateInWords, healthOf } from './fleet-health.ts';
import { COLUMNS, type Entry, nodeTable, rowOf } from './node-table.ts';
import type { TakeFrame } from './watch-broker.ts';
import type { WatchedFleet, WatchedFleets } from './watched-fleets.ts';

const REFRESH_MS = 250;
const ID_WIDTH_MAX = 32;
const VALUES_SHOWN = 12;
const BACKLOG_BYTES_MAX = 2 ** 20;

/** The alternate screen, with no cursor and no wrapping, so that a long line cannot push the table up. */
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[?7h\x1b[?25h\x1b[?1049l';
const COLOURS: Record<Severity, number> = { good: 32, warn: 33, bad: 31, faint: 2 };
const WIDE = /[\p{Emoji_Presentation}\p{sc=Han}\p{sc=Hangul}\u3000-\u30ff\uff01-\uff60]/gu;

function widthOf(text: string): number {
  return [...text.replace(/\p{Mn}/gu, '').replace(WIDE, '  ')].length;
}

function coloured({ text, severity }: Entry): string {
  const safe = printable(text);
  return severity && process.stdout.hasColors() ? `\x1b[${COLOURS[severity]}m${safe}\x1b[0m` : safe;
}

/** The fleet in at most `height` lines and, but for the faults, in `width` columns. */
function fleetLines(fleet: WatchedFleet, width: number, height: number): string[] {
  const health = healthOf(fleet);
  const { severity, headline, text } = health.verdict;
  const { rows, numeric } = nodeTable(fleet.nodes, Math.max(1, height - 5));
  const head = COLUMNS.map((name): Entry => ({ text: name, severity: 'faint' }));
  const table = [head, ...rows].map((row) => row.map((entry) => ({ ...entry, text: printable(entry.text) })));
  const widths = COLUMNS.map((_, column) => Math.max(...table.map((row) => widthOf(row[column].text))));
  widths[0] = Math.min(widths[0], ID_WIDTH_MAX);
  widths[widths.length - 1] = Math.min(widths[widths.length - 1], 24);
  const estimate = COLUMNS.indexOf('estimate');
  const excess = widths.reduce((sum, used) => sum + used + 2, -2) - width;
  widths[estimate] = Math.max(12, widths[estimate] - Math.max(0, excess));

  const cell = (entry: Entry, column: number): string => {
    if (column === COLUMNS.length - 1) return coloured(entry);
    const shown = clipped(entry.text, widths[column]);
    const gap = ' '.repeat(Math.max(0, widths[column] - widthOf(shown)));
    return coloured({ ...entry, text: numeric?.includes(column) ? gap + shown : shown + gap });
  };
  const hidden = fleet.nodes.length - rows.length;
  return [
    `${printable(fleet.name)}: ${coloured({ text: `${headline}.`, severity })} ${printable(text)}`,
    health.estimates.length > 0 ? printable(estimateInWords(health)) : '',
    ...table.map((row) => row.map(cell).join('  ')),
    ...(hidden > 0 ? [`… and ${hidden} more; --web shows them all`] : []),
    '',
  ];
}

/** Redraws a table until the function returned is called, which leaves the last one on the screen. */
export function showTable(fleets: WatchedFleets): () => void {
  const screen = (): string[] => {
    const [width, height] = [process.stdout.columns || 120, process.stdout.rows || 40];
    const list = fleets.list();
    const notices = fleets.notices.map((text) => coloured({ text, severity: 'bad' }));
    const room = Math.floor((height - notices.length) / list.length);
    const lines = [...notices, ...list.flatMap((fleet) => fleetLines(fleet, width, room))];
    return lines.length > 0 ? lines.slice(0, height) : ['No node has published to this broker yet.'];
  };
  let shown = '';
  const timer = setInterval(() => {
    const next = `\x1b[H\x1b[K${screen().join('\n\x1b[K')}\n\x1b[J`;
    if (next !== shown) process.stdout.write(next);
    shown = next;
  }, REFRESH_MS);
  const leave = (): boolean => process.stdout.write(LEAVE);
  process.stdout.write(ENTER);
  process.once('exit', leave);
  return () => {
    clearInterval(timer);
    process.off('exit', leave);
    leave();
    process.stdout.write(screen().join('\n'));
  };
}

/** Prints a line of tab-separated fields whenever a node's row changes in more than its age. */
export function showLines(fleets: WatchedFleets): () => void {
  let told = new Set<string>();
  console.log(['time', 'fleet', ...COLUMNS].join('\t'));
  const timer = setInterval(() => {
    if (process.stdout.writableLength > BACKLOG_BYTES_MAX) return;
    const before = told;
    told = new Set();
    for (const { name, nodes } of fleets.list()) {
      for (const fields of nodes.map((node) => rowOf(node).map(({ text }) => text))) {
        const news = JSON.stringify([name, fields.toSpliced(COLUMNS.indexOf('age'), 1)]);
        told.add(news);
        if (!before.has(news))
          console.log([new Date().toISOString(), name, ...fields].map(printable).join('\t'));
      }
    }
  }, REFRESH_MS);
  return () => clearInterval(timer);
}

let skipped = 0;

/** A reader slower than the fleet loses frames, and is told how many. */
export const printFrame: TakeFrame = ({ fleet, from, id }, bytes) => {
  if (process.stdout.writableLength > BACKLOG_BYTES_MAX) {
    skipped++;
    return;
  }
  if (skipped > 0) console.log(`… ${skipped} frames were not printed, as the reader fell behind`);
  skipped = 0;
  const frame = describeFrame(bytes, bytes.length);
  const some = (values: number[]): string => {
    const shown = values.slice(0, VALUES_SHOWN).map((value) => numeral(value, 7).replaceAll(',', ''));
    return `[${shown.join(', ')}${values.length > VALUES_SHOWN ? `, … ${values.length} in all` : ''}]`;
  };
  const content = frame
    ? `${frame.kind} #${frame.sequence} words ${some(frame.words)} values ${some(frame.values)}`
    : 'not a motewise frame';
  const fields = [new Date().toISOString(), fleet, `${from} -> ${id}`, `${bytes.length} B`, content];
  console.log(fields.map(printable).join('\t'));
};
