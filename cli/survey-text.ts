import { duration, numeral, percent } from '../src/harness/numerals.ts';
import { radioName } from '../src/harness/traffic-text.ts';
import type { Scenario } from '../src/scenario/scenario.ts';
import type { NodeSurvey, Survey } from '../src/scenario/survey.ts';
import { counted, grouped, listed, printable, quote } from '../src/scenario/wording.ts';

const LINES_MAX = 16;
const LABEL_WIDTH = 9;

/** "20 rows", or "18 to 22 rows". */
function span(nodes: NodeSurvey[], key: Exclude<keyof NodeSurvey, 'id'>, noun: string): string {
  const values = nodes.map((node) => node[key]).sort((a, b) => a - b);
  const [least, most] = [values[0], values[values.length - 1]];
  return least === most ? counted(most, noun) : `${grouped(least)} to ${grouped(most)} ${noun}s`;
}

function firstOf(lines: string[]): string[] {
  return lines.length > LINES_MAX
    ? [...lines.slice(0, LINES_MAX), `and ${grouped(lines.length - LINES_MAX)} more`]
    : lines;
}

function problemLines({ variables, nodes }: Survey, { plans, site }: Scenario): string[] {
  const { share, problem } = plans[0];
  if (share) {
    const limits = share.lease.limits.map(({ name }) => quote(name));
    const jobs = share.jobs ? `, for ${counted(site?.jobs.length ?? 0, 'known job')}` : '';
    return [
      `share ${listed(limits)}${jobs}`,
      `a lease of ${duration(share.lease.leaseMs / 1000)}, for timers that are off by up to ${percent(share.lease.drift)}`,
    ];
  }
  const { cost } = problem;
  const kind =
    cost.kind === 'fit' ? `fit with the ${cost.loss} loss` : cost.kind === 'none' ? 'feasibility' : cost.kind;
  const lines = [`${kind}, in ${counted(variables.length, 'variable')}: ${printable(listed(variables))}`];
  if (nodes.some((node) => node.constraints > 0))
    lines.push(`${span(nodes, 'constraints', 'constraint')} a node`);
  return lines;
}

function columnLines({ columns }: Survey): string[] {
  if (columns.length === 0) return [];
  const cells = columns.map(({ name, min, mean, max }) => [
    printable(name),
    ...[min, mean, max].map((value) => numeral(value)),
  ]);
  const rows = [['column', 'min', 'mean', 'max'], ...cells];
  const widths = rows[0].map((_, j) => Math.max(...rows.map((row) => row[j].length)));
  return rows.map((row) =>
    row.map((cell, j) => (j === 0 ? cell.padEnd(widths[j] + 2) : cell.padStart(widths[j] + 2))).join(''),
  );
}

function dataLines(survey: Survey, { samples }: Scenario): string[] {
  const { nodes, readings } = survey;
  const lines = [...firstOf(readings), ...firstOf(columnLines(survey))];
  const idle = nodes.filter((node) => node.rows === 0).map((node) => quote(node.id));
  const relays = idle.length > 0 ? `; none at ${listed(idle)}` : '';
  if (idle.length < nodes.length) lines.push(`${span(nodes, 'rows', 'row')} a node${relays}`);
  if (samples)
    lines.push(
      `a new row every ${duration(samples.everyMs / 1000)}, into a window of ${grouped(samples.window)}`,
    );
  return lines;
}

function networkLines({ links, nodes }: Survey, { ids, network, plans }: Scenario): string[] {
  const oneWay = links.oneWay > 0 ? ` and ${grouped(links.oneWay)} one-way` : '';
  const lines = [
    plans[0].links.isOpen
      ? `open to any node, each with ${span(nodes, 'neighbours', 'link slot')}; ${counted(ids.length, 'node')} here`
      : `${counted(ids.length, 'node')}, ${counted(links.twoWay, 'two-way link')}${oneWay}, ${span(nodes, 'neighbours', 'neighbour')} a node`,
  ];
  const delivery = network.arcs.reduce((sum, arc) => sum + arc.delivery, 0) / network.arcs.length;
  const loss = 1 - delivery * (1 - network.drop);
  if (loss > 0) lines.push(`the mean link loses ${percent(loss)} of its frames`);
  if (network.startMaxMs > 0) {
    const [first, last] = [network.startMinMs, network.startMaxMs].map((ms) => duration(ms / 1000));
    lines.push(first === last ? `all boot at ${last}` : `each boots between ${first} and ${last}`);
  }
  if (network.events.length > 0) {
    lines.push(
      `${counted(network.events.length, 'event')}, the last at ${duration(network.events[network.events.length - 1].atMs / 1000)}`,
    );
  }
  return lines;
}

function radioLines({ radio }: Survey, { network }: Scenario): string[] {
  if (!radio || !network.radio) return [];
  const { mtu, frameAirtimeMax, period, dutyCycle, airtimePerHour } = radio;
  const lines = [
    `${radioName(network.radio)}, with a period of ${duration(period)}`,
    `a frame of the mtu, ${counted(mtu, 'byte')}, is on the air for ${numeral(1000 * frameAirtimeMax)} ms`,
  ];
  if (dutyCycle < 1) {
    const frames = counted(Math.floor(airtimePerHour / frameAirtimeMax), 'such frame');
    lines.push(
      `a node may send for ${percent(dutyCycle)} of any hour: ${duration(airtimePerHour)}, or ${frames}`,
    );
  }
  return lines;
}

function loopLines({ loop, ids }: Scenario): string[] {
  if (!loop) return [];
  const { everyMs, withinMs, safe } = loop.plan;
  return [
    `node ${quote(ids[loop.node])} measures ${printable(listed(loop.readings.columns))} every ${duration(everyMs / 1000)}`,
    `with no answer within ${duration(withinMs / 1000)}, the input is ${safe.join(', ')}`,
  ];
}

function outputLines({ outputs = [] }: Scenario): string[] {
  const plans = outputs.flat();
  return [...new Map(plans.map((plan) => [plan.key, plan])).values()].map((plan) => {
    const where = 'topic' in plan ? ` ${printable(plan.topic)}` : 'pin' in plan ? ` pin ${plan.pin}` : '';
    const nodes = counted(plans.filter(({ key }) => key === plan.key).length, 'node');
    return `${plan.kind}${where} at ${nodes}${plan.everyMs > 0 ? `, repeated every ${duration(plan.everyMs / 1000)}` : ''}`;
  });
}

export function describeSurvey(survey: Survey, scenario: Scenario): string {
  const { nodes, lambda } = survey;
  const mixing = lambda === undefined ? '' : `; lambda ${numeral(lambda, 6)}`;
  const frameBytesMax = nodes.reduce((most, node) => Math.max(most, node.frameBytesMax), 0);
  const sections = {
    fleet: [printable(survey.name)],
    problem: problemLines(survey, scenario),
    data: dataLines(survey, scenario),
    network: networkLines(survey, scenario),
    radio: radioLines(survey, scenario),
    solver: [`${survey.solver}: ${survey.reason}`, `tolerance ${numeral(survey.tolerance)}${mixing}`],
    loop: loopLines(scenario),
    outputs: outputLines(scenario),
    memory: [`${span(nodes, 'memoryBytes', 'byte')} a node`],
    frames: [`at most ${counted(frameBytesMax, 'byte')}`],
  };
  return Object.entries(sections)
    .flatMap(([label, lines]) => lines.map((line, i) => (i === 0 ? label : '').padEnd(LABEL_WIDTH) + line))
    .join('\n');
}
