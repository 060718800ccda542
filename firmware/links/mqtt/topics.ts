import { type Blanks, fill } from '../../../src/scenario/outputs/template.ts';

const ROOT = 'motewise';

// Separators and wildcards, the escape itself, and what MQTT 3.1.1 section 1.5.3 lets a broker refuse.
const UNSAFE = /[/+#%\p{Cc}\p{Noncharacter_Code_Point}]/gu;

/** Any text as one level of a topic, with percent escapes where MQTT would read it otherwise. */
function escapeLevel(text: string): string {
  return text.replace(UNSAFE, encodeURIComponent);
}

/** Fills a user's template. A name stays within one level, and cannot begin one of the broker's own topics. */
export function topicOf(template: string, names: Blanks): string {
  return fill(template, names, (name) => escapeLevel(name).replace(/^\$/, '%24'));
}

function unescapeLevel(level: string): string {
  try {
    return decodeURIComponent(level);
  } catch {
    return level;
  }
}

/** The filter for all that one fleet publishes, or without a name, that every fleet does. */
export function fleetFilter(fleet?: string): string {
  return fleet === undefined ? `${ROOT}/#` : `${ROOT}/${escapeLevel(fleet)}/#`;
}

/** Left out, `fleet` and `id` become wildcards. */
function nodeTopic(fleet: string | undefined, id: string | undefined, leaf: string): string {
  const level = (text: string | undefined): string => (text === undefined ? '+' : escapeLevel(text));
  return `${ROOT}/${level(fleet)}/${level(id)}/${leaf}`;
}

export function stateTopic(fleet?: string, id?: string): string {
  return nodeTopic(fleet, id, 'state');
}

export function summaryTopic(fleet: string, id: string): string {
  return nodeTopic(fleet, id, 'summary');
}

export function availabilityTopic(fleet?: string, id?: string): string {
  return nodeTopic(fleet, id, 'availability');
}

export function inboxTopic(fleet?: string, id?: string, from?: string): string {
  return nodeTopic(fleet, id, `inbox/${from === undefined ? '+' : escapeLevel(from)}`);
}

export type Topic = { fleet: string; id: string } & (
  | { kind: 'state' | 'availability' }
  | { kind: 'inbox'; from: string }
);

export function parseTopic(topic: string): Topic | undefined {
  const levels = topic.split('/').map(unescapeLevel);
  const [root, fleet, id, kind, from] = levels;
  if (root !== ROOT) return undefined;
  if (levels.length === 4 && (kind === 'state' || kind === 'availability')) return { fleet, id, kind };
  if (levels.length === 5 && kind === 'inbox') return { fleet, id, kind, from };
  return undefined;
}
