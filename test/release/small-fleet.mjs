// A fleet of agents from any release, on links of a few milliseconds. Plain JavaScript, for a script uses it too.
import { runInNewContext } from 'node:vm';

const DELAY_MS = 3;

/** A node that runs a released bundle: `core` and `plan` are the two halves of what `motewise bundle` printed. */
export function bundledNode(core, plan) {
  const motewise = runInNewContext(`${core}${plan};motewise`);
  return (seed, send) => {
    const agent = motewise.createAgent(motewise.plan, {
      seed,
      send: (to, frame, length) => send(to, Uint8Array.from(frame.subarray(0, length))),
    });
    return {
      tick: (now) => agent.tick(now),
      receive: (now, frame) => agent.receive(now, frame),
      nextWake: () => agent.nextWake(),
      get x() {
        return Array.from(agent.standing.x);
      },
      get status() {
        return agent.standing.status;
      },
    };
  };
}

/** Runs the nodes for `untilMs`. Each is `(seed, send) => agent`, and every `loseEvery`-th frame is lost. */
export function runFleet(nodes, { untilMs, loseEvery = Infinity }) {
  const frames = [];
  let now = 0;
  const agents = nodes.map((start, from) =>
    start(`seed/${from}`, (to, bytes) => frames.push({ from, to, bytes, arrivesAt: now + DELAY_MS })),
  );
  for (let landed = 0; now <= untilMs; ) {
    for (const agent of agents) if (agent.nextWake() <= now) agent.tick(now);
    while (frames[landed]?.arrivesAt <= now) {
      const { to, bytes } = frames[landed++];
      if (landed % loseEvery !== 0) agents[to].receive(now, bytes);
    }
    const wakes = agents.map((agent) => agent.nextWake());
    now = Math.max(now + 1, Math.ceil(Math.min(frames[landed]?.arrivesAt ?? Infinity, ...wakes)));
  }
  return { agents, frames };
}
