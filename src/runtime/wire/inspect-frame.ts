// For hosts and tools. Nothing here verifies a frame's check, which only its two ends can do.
import { Arena } from '../../math/arena.ts';
import { CborBuffer } from './cbor.ts';
import { BEACON, carriesMessage, FRAME_VERSION, Frame, GREETING } from './frame.ts';

/** `watch` and `replay` print these, so a fragment keeps its released name of "piece". */
const KIND_NAMES = ['greeting', 'datagram', 'post', 'reply', 'ack', 'piece', 'receipt', 'beacon'];
const ADDRESS_BYTES_MAX = 20;

export interface FrameDescription {
  from: number;
  to: number;
  kind: string;
  /** 0 in a greeting and a beacon. */
  sequence: number;
  words: number[];
  values: number[];
}

const addressBuffer = new CborBuffer(new Arena(), ADDRESS_BYTES_MAX);
const addressFrame = new Frame(new Arena(), 0);

/** The roster indices of a frame's two ends, in any version of the format. A beacon's `to` is BROADCAST. */
export function addressOf(bytes: Uint8Array, length: number): { from: number; to: number } | undefined {
  addressBuffer.load(bytes, Math.min(length, ADDRESS_BYTES_MAX));
  return addressFrame.readAddress(addressBuffer)
    ? { from: addressFrame.from, to: addressFrame.to }
    : undefined;
}

export function describeFrame(bytes: Uint8Array, length: number): FrameDescription | undefined {
  const arena = new Arena();
  const cbor = new CborBuffer(arena, length);
  const frame = new Frame(arena, length >> 2);
  cbor.load(bytes, length);
  if (!frame.readAddress(cbor) || frame.version !== FRAME_VERSION || !frame.readContent(cbor))
    return undefined;
  const { from, to, kind, message } = frame;
  const hasMessage = carriesMessage(kind);
  return {
    from,
    to,
    kind: KIND_NAMES[kind],
    sequence: kind === GREETING || kind === BEACON ? 0 : frame.sequence,
    words: Array.from(message.words.subarray(0, hasMessage ? message.wordCount : 0)),
    values: Array.from(message.values.subarray(0, hasMessage ? message.length : 0)),
  };
}
