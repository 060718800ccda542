import type { Result } from '../../src/harness/result.ts';
import type { Agent } from '../../src/runtime/agent.ts';
import { addDigests, memberDigestOf } from '../../src/runtime/status.ts';
import { type Fit, hingeCost, minimise } from './oracle.ts';
import { fitOf, type Trial } from './trial.ts';

/** A tree solver's tolerance bounds an estimate of its error, so the true error may be this many times more. */
const ESTIMATE_SLACK = 10;
/** `epoch` ends by a rule of its own, with no promise: this much above the least cost is still its answer. */
const OWN_END_GAP = 0.05;

/** A promise that the fleet broke. */
export class Breach extends Error {}

/** Holds a run to its promises, by the oracle alone. It throws `Breach`. */
export class Auditor {
  /** How many claims of `converged` or `partial` were checked as they were made. */
  claims = 0;
  private readonly trial: Trial;
  private readonly solved = new Map<string, { fit: Fit; optimum: number[] | undefined }>();
  /** The member digest of every set of nodes, by that set's bits. */
  private readonly digests: number[] = [];
  private readonly seen: { arenaBytes: number; claim: string }[] = [];

  constructor(trial: Trial) {
    this.trial = trial;
    for (const node of trial.selfJudging ? trial.rows.keys() : []) {
      const own = memberDigestOf(node);
      for (let set = 0; set < 1 << node; set++) {
        this.digests[set | (1 << node)] = set === 0 ? own : addDigests(this.digests[set], own);
      }
    }
  }

  /** After every call of an agent. */
  watch(now: number, node: number, { standing, arenaBytes }: Agent): void {
    this.seen[node] ??= { arenaBytes, claim: '' };
    const seen = this.seen[node];
    if (arenaBytes !== seen.arenaBytes) throw new Breach(`the arena of node ${node} changed its size`);
    const { status, members, memberDigest, x } = standing;
    if (!this.trial.selfJudging || status === 'solving') return;
    const claim = `${status} ${members} ${memberDigest} ${x.join()}`;
    if (claim === seen.claim) return;
    seen.claim = claim;

    const said = `at ${now / 1000} s node ${node} says ${status} for ${members}`;
    const set = this.digests.indexOf(memberDigest);
    const nodes = [...this.trial.rows.keys()].filter((member) => set > 0 && (set >> member) & 1);
    if (nodes.length !== members)
      throw new Breach(`${said}, but its member digest is of no such set of nodes`);
    if (!nodes.includes(node)) throw new Breach(`${said}, but is not among them (${nodes})`);
    if (status === (members === this.trial.rows.length ? 'partial' : 'converged')) throw new Breach(said);
    // While rows still arrive, a claim does not say which of them it covers.
    if (this.trial.samples) return;
    this.claims++;
    const fault = this.faultOf(status === 'partial' ? 'converged' : status, nodes, x);
    if (fault) throw new Breach(`${said} (${nodes}), but ${fault}`);
  }

  /** When the run has ended. */
  close(result: Result, limited: boolean): void {
    const { parts, solver } = this.trial;
    // Its paper shows that dng diverges on links that fail. It has only to say so.
    if (solver === 'dng' && result.status === 'diverged') return;
    const ended = `the run ended ${result.status} at ${result.time} s, after ${result.frames} frames`;
    if ((parts.length !== 1) !== (result.status === 'partitioned')) {
      throw new Breach(`${ended}, but the fleet is in ${parts.length} parts`);
    }
    for (const nodes of parts) {
      const feasible = this.solve(nodes).optimum !== undefined;
      const ownEnd = solver === 'epoch' && !limited && result.status !== 'converged';
      const settled = feasible ? 'converged' : 'infeasible';
      const status = ownEnd ? 'budget' : parts.length > 1 || limited ? settled : result.status;
      for (const node of nodes) {
        const fault = this.faultOf(status, nodes, result.nodes[node].x);
        if (fault) throw new Breach(`${ended}, but for node ${node} of ${nodes} ${fault}`);
      }
    }
    if (limited) throw new Breach(`${ended}, and the fleet had not settled`);
  }

  /** What is wrong with saying this of these nodes, if anything. */
  private faultOf(status: string, nodes: number[], x: ArrayLike<number>): string | undefined {
    const { fit, optimum } = this.solve(nodes);
    if (!optimum) return status === 'infeasible' ? undefined : 'the constraints contradict each other';
    const ownEnd = status === 'budget' && this.trial.solver === 'epoch';
    if (status !== 'converged' && !ownEnd) return `there is an optimum, ${optimum}`;
    const size = Math.hypot(...optimum);
    const error = fit.loss.endsWith('hinge')
      ? (hingeCost(fit, x) - hingeCost(fit, optimum)) / (hingeCost(fit, optimum) || 1)
      : Math.hypot(...optimum.map((value, j) => value - x[j])) / (size < 1e-6 ? 1 : size);
    const allowed = this.trial.tolerance * (this.trial.selfJudging ? ESTIMATE_SLACK : 1 + 1e-6);
    if (error <= (ownEnd ? OWN_END_GAP : allowed)) return undefined;
    return `the error is ${error.toPrecision(2)}: it holds ${Array.from(x)} and the optimum is ${optimum}`;
  }

  private solve(nodes: number[]): { fit: Fit; optimum: number[] | undefined } {
    let solved = this.solved.get(nodes.join());
    if (!solved) {
      const fit = fitOf(this.trial, nodes);
      solved = { fit, optimum: minimise(fit) };
      this.solved.set(nodes.join(), solved);
    }
    return solved;
  }
}
