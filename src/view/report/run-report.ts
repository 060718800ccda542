import type { Result } from '../../harness/result.ts';
import type { Snapshot } from '../../harness/snapshot.ts';
import type { Scenario } from '../../scenario/scenario.ts';
import type { Block, Page, Section } from '../page.ts';
import { pageHtml } from '../page-html.ts';
import { fitSection } from './fit-section.ts';
import { NetworkTimeline } from './network-timeline.ts';
import { pictureOf } from './pictures/picture.ts';
import { type Progress, progressSection } from './progress.ts';
import { RateTimeline } from './rate-timeline.ts';
import { trafficSection } from './traffic.ts';
import { answerSentence, HEADLINES, typicalNode, verdictBlocks } from './verdict.ts';

const READINGS_MAX = 10;

function setUpSection({ solver, solverReason, readings }: Scenario, { seed }: Result): Section {
  const lines = [`Solver: ${solver} (${solverReason}). Seed: ${seed}.`, ...readings.slice(0, READINGS_MAX)];
  return { title: 'Set-up', blocks: [{ kind: 'text', text: lines.join('\n'), severity: 'faint' }] };
}

/** Follows one simulated run, and then tells it as a page. */
export class RunReport {
  /** For a share. It must be told of each change of an output. */
  readonly rates: RateTimeline | undefined;
  private readonly curve: Progress[] = [];
  private readonly timeline: NetworkTimeline;

  constructor(private readonly scenario: Scenario) {
    const { share } = scenario.plans[0];
    this.rates = share && scenario.site && new RateTimeline(scenario, share, scenario.site);
    this.timeline = new NetworkTimeline(scenario);
  }

  observe(snapshot: Snapshot): void {
    const { time, frames, bytes, gradients, error, disagreement } = snapshot;
    this.curve.push({ time, frames, bytes, gradients, error, disagreement });
    this.timeline.observe(snapshot);
  }

  parts(
    result: Result,
  ): Record<'verdict' | 'fit' | 'progress' | 'network' | 'traffic' | 'problem' | 'setUp', Section> {
    const { scenario } = this;
    const node = result.status === 'diverged' ? undefined : typicalNode(result);
    const picture = node && pictureOf(scenario, result, node.x);
    const caution = `This is where node ${node?.id} stood when the run ended. It is not an answer for the fleet.`;
    const problem: Block[] = picture
      ? [
          ...(HEADLINES[result.status][0] === 'bad'
            ? [{ kind: 'text', text: caution, severity: 'bad' } as const]
            : []),
          { kind: 'text', text: picture.caption, severity: 'faint' },
          ...picture.charts
            .filter((charts) => charts.length > 0)
            .map((charts): Block => ({ kind: 'charts', charts })),
        ]
      : [{ kind: 'text', text: 'The run left no estimate to draw.', severity: 'faint' }];
    return {
      verdict: { blocks: verdictBlocks(scenario, result, answerSentence(result, picture?.answer)) },
      fit: fitSection(result, node?.x),
      progress: progressSection(scenario, this.curve),
      network: this.timeline.section(),
      traffic: trafficSection(result, scenario),
      problem: { title: 'The problem', blocks: problem },
      setUp: setUpSection(scenario, result),
    };
  }

  html(result: Result): string {
    const page: Page = {
      title: this.scenario.name,
      label: 'simulation',
      sections: this.rates
        ? this.shareSections(result, this.rates)
        : Object.values(this.parts(result)).filter(({ blocks }) => blocks.length > 0),
    };
    return pageHtml(page);
  }

  /** Each node has a rate of its own, so there is no common answer to converge to. */
  private shareSections(result: Result, rates: RateTimeline): Section[] {
    const { scenario } = this;
    return [
      { blocks: verdictBlocks(scenario, result, answerSentence(result, rates.answer(result))) },
      rates.section(result),
      this.timeline.section(),
      trafficSection(result, scenario),
      setUpSection(scenario, result),
    ];
  }
}
