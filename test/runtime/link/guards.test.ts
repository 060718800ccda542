// Frames handed over one at a time, in the orders that a network produces only now and then.
import { expect, test } from 'vitest';
import { describeFrame } from '../../../src/runtime/wire/inspect-frame.ts';
import { endOf, messageOf, Pair } from '../pair.ts';

const kindOf = (frame) => describeFrame(frame, frame.length).kind;
const long = (n) => ({ words: [n], doubles: Array(12).fill(n), singles: [] });
const short = (n) => ({ words: [n], doubles: [], singles: [] });

/** An open pair whose channel then loses everything, so that the test is the channel. */
function cutOff(options) {
  const pair = new Pair(options).open().post(0, short(0)).run(1000);
  pair.channel.drop = 1;
  pair.ends[1].heard.length = 0;
  pair.log.length = 0;
  pair.sentBy = (side) => pair.log.splice(0).flatMap(([from, frame]) => (from === side ? [frame] : []));
  pair.hand = (side, ...frames) => {
    for (const frame of frames) pair.ends[side].agent.receive(pair.now, frame);
    return pair;
  };
  return pair;
}

test('a datagram arrives once, and not at all from behind the replay window', () => {
  const pair = cutOff({ mode: 'datagram', mtu: 57 });
  for (let n = 1; n <= 40; n++) pair.send(0, short(n));
  const frames = pair.sentBy(0);
  pair.hand(1, frames[39], frames[20], frames[20], frames[39], frames[0]);
  expect(pair.ends[1].heard).toEqual([short(40), short(21)]);
});

test('a message that a newer one has overtaken is dropped', () => {
  const pair = cutOff().post(0, short(1)).post(0, short(2));
  pair.hand(1, ...pair.sentBy(0).reverse());
  expect(pair.ends[1].heard).toEqual([short(2)]);
});

test('a late fragment of an older message does not get into a newer one', () => {
  const pair = cutOff({ mtu: 57 });
  const older = pair.post(0, long(1)).sentBy(0);
  const [first, second, ...rest] = pair.post(0, long(2)).sentBy(0);
  pair.hand(1, first, second, older[1], ...rest);
  expect(pair.ends[1].heard).toEqual([long(2)]);
});

test('the acknowledgement of one message does not end the next', () => {
  const pair = cutOff().post(0, short(1));
  const acks = pair
    .hand(1, ...pair.sentBy(0))
    .run(60)
    .sentBy(1);
  pair.post(0, short(2)).hand(0, ...acks);
  expect([acks.map(kindOf), pair.ends[0].link.sending]).toEqual([['ack'], true]);
});

test('a receipt for an earlier message starts no burst', () => {
  const pair = cutOff({ mtu: 57 }).post(0, long(1));
  const receipts = pair.hand(1, pair.sentBy(0).at(-1)).run(60).sentBy(1);
  pair.post(0, long(2)).sentBy(0);
  expect([receipts.map(kindOf), pair.hand(0, ...receipts).sentBy(0)]).toEqual([['receipt'], []]);
});

test('an exchange is not told of a delivery once it has sent a newer message', () => {
  const pair = new Pair().open().post(0, short(1)).run(10);
  const [{ exchange, link }, other] = pair.ends;
  const delivered = [];
  exchange.delivered = () => delivered.push(other.heard.at(-1));
  exchange.receive = (now) => link.sendReliable(now, messageOf(short(3))) ?? true;
  pair.post(1, short(2)).run(1000);
  expect(delivered).toEqual([short(3)]);
});

test('a fragment that opens a session survives what the exchange sends at once', () => {
  const pair = new Pair({ mtu: 57 });
  const { exchange, link, heard } = pair.ends[1];
  exchange.linkOpened = (now) => link.sendReliable(now, messageOf(long(9)));
  pair.open().post(0, long(1)).run(1000);
  expect([heard, pair.ends[1].agent.counters.damaged]).toEqual([[long(1)], 0]);
});

test('a session that the neighbour never uses is given up for a new greeting', () => {
  const pair = new Pair({ mode: 'datagram' }).open();
  pair.reboot(1);
  for (let n = 1; n <= 70; n++) pair.send(0, short(n)).run(20);
  expect(pair.ends[1].heard.at(-1)).toEqual(short(70));
});

test('a neighbour that is held down is not answered until that ends', () => {
  const pair = new Pair();
  pair.ends[1].link.heldDownUntil = 5000;
  expect(pair.open().now).toBeGreaterThanOrEqual(5000);
});

test("a neighbour's greeting to another node is not answered", () => {
  const [hellos, answers] = [[], []];
  endOf(0, 2, (frame) => hellos.push(frame)).link.connect(0);
  const { agent } = endOf(1, 0, (frame) => answers.push(frame));
  expect([agent.receive(1, hellos[0]), agent.counters.foreign, answers]).toEqual([-1, 1, []]);
});

test('until a link is timed, its retries back off without the usual cap', () => {
  // The answer comes long after any hello, so it says little of the round trip.
  const pair = new Pair({ channel: { delayMs: 4000 } }).open().post(0, short(1)).run(30_000);
  const posts = pair.log.filter(([, frame]) => kindOf(frame) === 'post');
  expect(pair.ends[1].heard).toEqual([short(1)]);
  expect(posts.length).toBeLessThan(12);
  pair.log.length = 0;
  expect(
    pair
      .post(0, short(2))
      .run(30_000)
      .log.map(([, frame]) => kindOf(frame)),
  ).toEqual(['post', 'ack']);
});
