import { describeFrame } from '../../../src/runtime/wire/inspect-frame.ts';
import type { Header, Input } from './recording.ts';

/** Follows a replay. */
interface Observer {
  input(input: Input): void;
  /** The agent sent this frame in answer to the last input. */
  sent(frame: Uint8Array): void;
  /** Its answer was not the recorded one, so it is given no more inputs. */
  departed(): void;
}

/** Prints a line for each input, and under it one for each frame that was sent in answer. */
export function transcribe({ ids, plan }: Header, print: (line: string) => void): Observer {
  // The agent of an open fleet knows the others only by their addresses.
  const nameOf = (index: number): string =>
    index === plan.links.index ? plan.id : (ids[index] ?? (plan.links.isOpen ? `${index}` : '?'));
  const describe = (bytes: Uint8Array): string => {
    const frame = describeFrame(bytes, bytes.length);
    if (!frame) return `${bytes.length} bytes that are no frame`;
    const { kind, from, to, sequence, words, values } = frame;
    const content = words.length + values.length > 0 ? ` [${words.join(' ')}] [${values.join(' ')}]` : '';
    return `${nameOf(from)} → ${nameOf(to)} ${kind} ${sequence}${content}`;
  };
  const detail = (input: Input): string => {
    if (input[0] === 'tick') return '';
    if (input[0] === 'receive') return describe(input[2]);
    if (input[0] === 'share') return [input[2], ...input[3]].join(' ');
    return input[0] === 'suspect' ? nameOf(input[2]) : input[2].join(' ');
  };
  const line = (time: string, what: string, text: string): void =>
    print(`${time.padStart(10)}  ${what.padEnd(7)}  ${text}`.trimEnd());
  return {
    input: (input) => line((input[1] / 1000).toFixed(3), input[0], detail(input)),
    sent: (frame) => line('', 'send', describe(frame)),
    departed: () => line('', 'departs', 'from the recording here; its other inputs follow, without answers'),
  };
}
