// The point must stay in the unit disc, but no node knows that. Every 50 ms, each learns one tangent
// of the disc and forgets the one before. The answer is the disc's nearest point to (3, 4): (0.6, 0.8).
import { fileURLToPath } from 'node:url';
import { loadScenario } from 'motewise';

// Turning by this angle spreads the tangents evenly around the disc.
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

const scenario = await loadScenario(fileURLToPath(new URL('revealed.yaml', import.meta.url)));
let now = 0;
const send = (to, frame) => agents.get(to).receive(now, frame);
const agents = new Map(scenario.ids.map((id) => [id, scenario.createAgent(id, { send, seed: 'example' })]));

let angle = 0;
for (; now < 1_000_000; now += 50) {
  for (const agent of agents.values()) {
    angle += GOLDEN_ANGLE;
    agent.reveal(now, [Math.cos(angle), Math.sin(angle)], 1);
    if (agent.nextWake() <= now) agent.tick(now);
  }
}

for (const [id, { x }] of agents) console.log(`node ${id}: ${x.map((value) => value.toFixed(3)).join(', ')}`);
