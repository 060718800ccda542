import type { Result } from '../../src/harness/result.ts';
import type { Agent } from '../../src/runtime/agent.ts';
import { type Footprint, footprintOf, growthOf } from './footprint.ts';
import { Rosters, SEARCHED_NODES_MAX } from './rosters.ts';
import type { Trial } from './trial.ts';
import { Reference, type Verdict } from './verdicts.ts';

/** A promise that the fleet broke. */
export class Breach extends Error {}

interface Claim extends Verdict {
  x: number[];
  members: number;
  memberDigest: number;
}

/** Holds a run to its promises, by the oracle alone. It throws `Breach`. */
export class Auditor {
  /** How many verdicts of single nodes were checked as they were made. */
  claims = 0;
  private readonly rosters: Rosters;
  private readonly references = new Map<string, Reference>();
  private readonly lastClaims: (Claim | undefined)[] = [];
  private weighed: { agent: Agent; footprint: Footprint } | undefined;

  /** A walk over an agent's memory costs as much as a short run, so only `weighedNode` has one. */
  constructor(
    private readonly trial: Trial,
    private readonly weighedNode: number,
  ) {
    this.rosters = new Rosters(trial.network);
  }

  /** After every call of an agent. */
  watch(now: number, node: number, agent: Agent): void {
    if (node === this.weighedNode && agent !== this.weighed?.agent) {
      this.checkMemory();
      this.weighed = { agent, footprint: footprintOf(agent) };
    }
    const { standing } = agent;
    if (!this.trial.selfJudging || standing.status === 'solving') return;
    if (isSame(standing, this.lastClaims[node])) return;
    const { status, members, memberDigest, digits } = standing;
    const named = Array.from(standing.named.subarray(0, standing.namedCount));
    const claim = { status, members, memberDigest, digits, named, x: Array.from(standing.x) };
    this.lastClaims[node] = claim;
    this.checkClaim(`at ${now / 1000} s node ${node} says ${status} for ${members}`, node, claim);
  }

  /** When the run has ended. */
  close(result: Result & { digits?: number }, limited: boolean): void {
    const { network, solver, problem } = this.trial;
    const { parts } = network;
    this.checkMemory();
    // Its paper shows that dng diverges on links that fail. It has only to say so.
    if (solver === 'dng' && (limited || result.status === 'diverged')) return;
    const ended = `the run ended ${result.status} at ${result.time} s, after ${result.frames} frames`;
    // Under heavy faults a gossiping fleet may swing about the optimum for long, and is rightly not `converged`.
    if (limited && !this.trial.selfJudging && parts.every((nodes) => this.hasArrived(nodes, result))) return;
    if (limited && !problem.isHarsh) throw new Breach(`${ended}, and the fleet had not settled`);
    if (limited && result.status === 'budget' && !result.digits) return;
    // Gossiping nodes cannot tell that the fleet has no row, so the judge ends the run for them.
    if (!this.trial.selfJudging && problem.hasRows?.(parts.flat()) === false) {
      if (result.status === 'budget' || parts.length !== 1) return;
      throw new Breach(`${ended}, but there is no row`);
    }
    if ((parts.length !== 1) !== (result.status === 'partitioned')) {
      throw new Breach(`${ended}, but the fleet is in ${parts.length} parts`);
    }
    if (limited && parts.length > 1) return;
    for (const nodes of parts) {
      if (!this.trial.selfJudging && problem.hasRows?.(nodes) === false) continue;
      const reference = this.referenceOf(nodes);
      for (const node of nodes) {
        const own = this.lastClaims[node];
        // `partitioned` leaves it to each part to say how it ended.
        const said = parts.length > 1 || own?.status === 'waiting' ? own : result;
        const status = said ? asWhole(said.status) : reference.status;
        const fault = reference.faultOf({ status, x: result.nodes[node].x, digits: said?.digits });
        if (fault) throw new Breach(`${ended}, but for node ${node} of ${nodes} ${fault}`);
      }
    }
  }

  private checkClaim(said: string, node: number, claim: Claim): void {
    const { count, isOpen } = this.trial.network;
    const { status, members } = claim;
    if (status === (members === count || isOpen ? 'partial' : 'converged')) throw new Breach(said);
    const nodes = this.rosters.find(claim.memberDigest);
    if (!nodes && count > SEARCHED_NODES_MAX && members < count) return;
    if (nodes?.length !== members)
      throw new Breach(`${said}, but its member digest is of no such set of nodes`);
    if (!nodes.includes(node)) throw new Breach(`${said}, but is not among them (${nodes})`);
    // While rows still arrive, a claim does not say which of them it covers.
    if (this.trial.samples) return;
    this.claims++;
    const fault = this.referenceOf(nodes).faultOf({ ...claim, status: asWhole(status) });
    if (fault) throw new Breach(`${said} (${nodes}), but ${fault}`);
  }

  private hasArrived(nodes: number[], result: Result): boolean {
    const reference = this.referenceOf(nodes);
    return nodes.some((node) => reference.isNear(result.nodes[node].x));
  }

  private checkMemory(): void {
    const growth = this.weighed && growthOf(this.weighed.agent, this.weighed.footprint);
    if (growth) throw new Breach(`node ${this.weighedNode} ${growth}`);
  }

  private referenceOf(nodes: number[]): Reference {
    const reference = this.references.get(nodes.join()) ?? new Reference(this.trial, nodes);
    this.references.set(nodes.join(), reference);
    return reference;
  }
}

function asWhole(status: string): string {
  return status === 'partial' ? 'converged' : status;
}

function isSame(standing: Agent['standing'], claim: Claim | undefined): boolean {
  return (
    claim?.status === standing.status &&
    claim.members === standing.members &&
    claim.memberDigest === standing.memberDigest &&
    claim.digits === standing.digits &&
    claim.named?.length === standing.namedCount &&
    claim.x.every((value, j) => value === standing.x[j])
  );
}
