import { byteSize, numeral } from '../../harness/numerals.ts';
import type { Result } from '../../harness/result.ts';
import { counted, grouped } from '../../scenario/wording.ts';
import type { Chart, Section } from '../page.ts';
import { quantile } from '../quantile.ts';

const NODES_MAX = 2000;

export function trafficSection(result: Result, names: string[]): Section {
  const all = result.nodes.map((node, index) => ({ ...node, id: names[index] }));
  const most = (key: 'frames' | 'bytes'): typeof all =>
    all.toSorted((a, b) => b[key] - a[key]).slice(0, NODES_MAX);
  const busiest = most('bytes');
  const label = all.length > NODES_MAX ? `the ${grouped(NODES_MAX)} busiest nodes` : 'nodes, busiest first';
  const charts = (['frames', 'bytes'] as const).map((key, colour): Chart => {
    const nodes = most(key);
    return {
      title: key === 'frames' ? 'Frames sent' : 'Bytes sent',
      x: { label, names: nodes.map(({ id }) => id) },
      y: { label: key, include: [0] },
      lines: [{ name: key, style: 'bars', colour, x: [...nodes.keys()], y: nodes.map((node) => node[key]) }],
    };
  });
  const median = quantile(
    all.map(({ bytes }) => bytes),
    0.5,
  );
  const [{ id, frames, bytes }] = busiest;
  const text =
    `The busiest node, ${id}, sent ${byteSize(bytes)} in ${counted(frames, 'frame')}; the median node sent ${byteSize(median)}. ` +
    'Retries, acknowledgements and lost frames all count.';
  const rows = busiest.map((node) => [
    node.id,
    node.up ? 'up' : 'down',
    numeral(node.frames),
    numeral(node.bytes),
  ]);
  const table = { head: ['node', 'at the end', 'frames', 'bytes'], rows, numeric: [2, 3] };
  return {
    title: 'Traffic',
    blocks: [
      { kind: 'text', text, mood: 'faint' },
      { kind: 'charts', charts },
      { kind: 'table', table, folded: 'As a table, busiest first' },
    ],
  };
}
