import { byteSize, duration, numeral } from '../../src/harness/numerals.ts';
import type { Result } from '../../src/harness/result.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import { counted, listed } from '../../src/scenario/wording.ts';
import type { Block, Cell, Section } from '../../src/view/page.ts';
import { pageHtml } from '../../src/view/page-html.ts';
import { quantile } from '../../src/view/quantile.ts';
import { BAND_WORDS } from '../../src/view/report/bands.ts';
import {
  faultMarks,
  PROGRESS_WORDS,
  type Progress,
  progressChart,
  progressLine,
} from '../../src/view/report/progress.ts';
import { RunReport } from '../../src/view/report/run-report.ts';
import { HEADLINES } from '../../src/view/report/verdict.ts';
import { simulate } from '../simulate.ts';

/** One solver's runs, a seed each. */
export interface Entry {
  scenario: Scenario;
  runs: { result: Result; curve: Progress[] }[];
}

function medianOf({ runs }: Entry, key: 'time' | 'frames' | 'bytes' | 'gradients' | 'error'): number {
  const values = runs.map(({ result, curve }) => (key === 'error' ? curve.at(-1)?.error : result[key]));
  return quantile(
    values.map((value) => (value === undefined || Number.isNaN(value) ? Number.POSITIVE_INFINITY : value)),
    0.5,
  );
}

function convergedShare({ runs }: Entry): number {
  return runs.filter(({ result }) => result.status === 'converged').length / runs.length;
}

/** Those that converge most often come first; among them the cheapest or, if none does, the closest. */
function byMerit(a: Entry, b: Entry): number {
  const key = convergedShare(a) > 0.5 ? 'frames' : 'error';
  return convergedShare(b) - convergedShare(a) || medianOf(a, key) - medianOf(b, key) || 0;
}

function verdictOn(ranked: Entry[]): Extract<Block, { kind: 'verdict' }> {
  const [best, second] = ranked;
  const { solver } = best.scenario;
  const steady = ranked.filter((entry) => convergedShare(entry) === 1);
  const seeds = counted(best.runs.length, 'seed');
  if (steady.length === 0) {
    const [severity, trouble] = HEADLINES[best.runs[0].result.status];
    const text = `Over ${seeds}, ${solver} did best, with a median error of ${numeral(medianOf(best, 'error'), 2)} at the end.`;
    if (severity === 'bad')
      return { kind: 'verdict', severity, headline: trouble, text: best.runs[0].result.message };
    if (best.scenario.stop.tolerance === 0)
      return { kind: 'verdict', severity: 'faint', headline: `${solver} came closest`, text };
    return { kind: 'verdict', severity: 'warn', headline: 'No solver converged on every seed', text };
  }
  const frames = medianOf(best, 'frames');
  const lead =
    steady.length > 1 && frames > 0
      ? ` Next came ${second.scenario.solver}, with ${numeral(medianOf(second, 'frames') / frames, 2)} times as many.`
      : '';
  const rest = ranked.slice(steady.length).map(({ scenario }) => scenario.solver);
  return {
    kind: 'verdict',
    severity: 'good',
    headline:
      steady.length > 1 ? `${solver} converged with the fewest frames` : `${solver} converged on every seed`,
    text:
      `Over ${seeds}, its median run sent ${counted(Math.round(frames), 'frame')}.${lead}` +
      (rest.length > 0 ? ` Some or all runs of ${listed(rest)} did not converge.` : ''),
  };
}

function rowOf(entry: Entry): Cell[] {
  const statuses = entry.runs.map(({ result }) => result.status);
  const tally = [...new Set(statuses)].map(
    (status) => `${statuses.filter((held) => held === status).length} ${status}`,
  );
  const severities = statuses.map((status) => HEADLINES[status][0]);
  return [
    entry.scenario.solver,
    {
      text: tally.join(', '),
      severity: (['bad', 'warn', 'good'] as const).find((severity) => severities.includes(severity)),
    },
    numeral(medianOf(entry, 'error'), 2),
    numeral(Math.round(medianOf(entry, 'frames'))),
    byteSize(medianOf(entry, 'bytes')),
    numeral(Math.round(medianOf(entry, 'gradients'))),
    duration(medianOf(entry, 'time')),
  ];
}

function curvesSection(entries: Entry[], measure: 'error' | 'disagreement'): Section {
  const longest = entries.reduce((most, entry) =>
    medianOf(entry, 'time') > medianOf(most, 'time') ? entry : most,
  );
  const spendings = [
    'time',
    'frames',
    'bytes',
    ...(measure === 'error' ? (['gradients'] as const) : []),
  ] as const;
  const charts = spendings.map((spending) => {
    const lines = entries.map(({ scenario, runs }) =>
      progressLine(
        scenario.solver,
        runs.map(({ curve }) => curve),
        spending,
        measure,
      ),
    );
    // A fault comes at one time for all, but after a different number of frames for each.
    const marks = spending === 'time' ? faultMarks(longest.scenario, longest.runs[0].curve, spending) : [];
    return progressChart(`Against ${spending}`, spending, lines, marks);
  });
  const words: Block[] =
    measure === 'error' ? [{ kind: 'text', text: `${PROGRESS_WORDS} ${BAND_WORDS}`, severity: 'faint' }] : [];
  return {
    title: measure === 'error' ? 'Error' : 'Disagreement',
    blocks: [...words, { kind: 'charts', charts, logSwitch: true }],
  };
}

/** Runs the best solver's first seed again, for the answer, the network, the traffic and the problem. */
export function compareHtml(entries: Entry[]): string {
  const ranked = entries.toSorted(byMerit);
  const [{ scenario, runs }] = ranked;
  const { seed } = runs[0].result;
  const report = new RunReport(scenario);
  const result = simulate(scenario, { seed, observe: (snapshot) => report.observe(snapshot) });
  const { verdict: outcome, network, traffic, problem, setUp } = report.parts(result);
  const verdict = verdictOn(ranked);
  const answer = outcome.blocks.find((block) => block.kind === 'verdict')?.answer;
  const head = ['solver', 'runs', 'final error', 'frames', 'bytes', 'gradients', 'time'];
  return pageHtml({
    title: scenario.name,
    label: 'comparison',
    sections: [
      {
        blocks: [
          { ...verdict, answer },
          { kind: 'table', table: { head, rows: ranked.map(rowOf), numeric: [2, 3, 4, 5, 6] } },
          {
            kind: 'text',
            text: 'Each figure is a median over the seeds. Solvers stop at their own tolerances, so the curves are the fairer comparison.',
            severity: 'faint',
          },
        ],
      },
      curvesSection(entries, 'error'),
      curvesSection(entries, 'disagreement'),
      { ...outcome, title: `One run: ${scenario.solver}, seed ${seed}` },
      network,
      traffic,
      problem,
      setUp,
    ],
  });
}
