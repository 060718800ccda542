import { byteSize, numeral } from '../../harness/numerals.ts';
import type { Result } from '../../harness/result.ts';
import { airtimeText, radioName, shippingText } from '../../harness/traffic-text.ts';
import type { Radio, Scenario } from '../../scenario/scenario.ts';
import { counted, grouped } from '../../scenario/wording.ts';
import type { Block, Chart, Section } from '../page.ts';
import { quantile } from '../quantile.ts';
import { namesOf } from './progress.ts';

const NODES_MAX = 2000;
const MEASURES = {
  frames: { title: 'Frames sent', unit: 'frames' },
  bytes: { title: 'Bytes sent', unit: 'bytes' },
  airtime: { title: 'Airtime', unit: 'seconds' },
};
type Measure = keyof typeof MEASURES;

function radioText(radio: Radio, result: Result): string {
  const { dutyCycle } = radio.plan;
  const limit = dutyCycle < 1 ? ` A node may send for ${numeral(3600 * dutyCycle, 3)} s of any hour.` : '';
  return `Airtime on ${radioName(radio)}: ${airtimeText(result)}.${limit}`;
}

function shippingBlocks(result: Result): Block[] {
  const { shipping, frames } = result;
  if (!shipping) return [];
  const text = `Shipping ${shippingText(result, shipping)}. That is over the best paths, with acknowledgements and no answer back.`;
  return [{ kind: 'text', text, severity: frames > shipping.frames ? 'warn' : undefined }];
}

export function trafficSection(result: Result, scenario: Scenario): Section {
  const { radio } = scenario.network;
  const names = namesOf(scenario);
  const all = result.nodes.map((node, index) => ({ airtime: 0, ...node, id: names[index] }));
  const most = (measure: Measure): typeof all =>
    all.toSorted((a, b) => b[measure] - a[measure]).slice(0, NODES_MAX);
  const busiest = most('bytes');
  const label = all.length > NODES_MAX ? `the ${grouped(NODES_MAX)} busiest nodes` : 'nodes, busiest first';
  const measures: Measure[] = radio ? ['frames', 'bytes', 'airtime'] : ['frames', 'bytes'];
  const charts = measures.map((measure, colour): Chart => {
    const nodes = most(measure);
    const { title, unit } = MEASURES[measure];
    return {
      title,
      x: { label, names: nodes.map(({ id }) => id) },
      y: { label: unit, include: [0] },
      lines: [
        { name: unit, style: 'bars', colour, x: [...nodes.keys()], y: nodes.map((node) => node[measure]) },
      ],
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
  const table = {
    head: ['node', 'at the end', 'frames', 'bytes', ...(radio ? ['seconds of airtime'] : [])],
    rows: busiest.map((node) => [
      node.id,
      node.up ? 'up' : 'down',
      ...measures.map((measure) => numeral(node[measure])),
    ]),
    numeric: measures.map((_, place) => 2 + place),
  };
  return {
    title: 'Traffic',
    blocks: [
      ...shippingBlocks(result),
      { kind: 'text', text: radio ? `${text}\n${radioText(radio, result)}` : text, severity: 'faint' },
      { kind: 'charts', charts },
      { kind: 'table', table, folded: 'As a table, busiest first' },
    ],
  };
}
