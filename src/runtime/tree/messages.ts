// The tree's messages; docs/wire-format.md has them in a table. Each starts: type, term, rootPriority.
import { type Message, WORD_MAX } from '../wire/message.ts';
import { Census } from './census.ts';
import { VERDICTS, type Verdict } from './tree-rule.ts';

/** "This is the tree that I am in." From a child, it also says "I have another parent now." */
export const OFFER = 0;
/** Up: "This is my subtree, and any solve up to this round is void." */
export const CENSUS = 1;
/** Down, with the rule's request as its values. */
export const REQUEST = 2;
/** Up, with the subtree's sums as its values. */
export const REPORT = 3;
/** Down, with the answer as its values. */
export const VERDICT = 4;
/** With `samples.slack`. Up: a subtree's cost has drifted. Down: x has moved. The follower lays out the values. */
export const DRIFT = 8;
export const MOVE = 9;

/** For each type. A report has only 4, unless it is the first of its solve. */
const WORD_COUNTS = [3, 7, 5, 7, 6, 0, 0, 0, 3, 3];

// A request's flags.
const IS_FIRST = 1;
const IS_COMPLETE = 2;
const IS_PATIENT = 4;

/** The depth of a node that sends none, as a released one does, and of every node below that one. */
export const NO_DEPTH = -1;

export interface TreeName {
  term: number;
  rootPriority: number;
}

/** Above 0 if the first tree is the better: a later term wins, and then a lower priority. */
export function compareTrees(a: TreeName, b: TreeName): number {
  return a.term - b.term || b.rootPriority - a.rootPriority;
}

/** The words of a tree message. Only those of its type travel, and the others keep whatever they held. */
export class TreeHeader {
  type = OFFER;
  /** The tree's name. */
  term = 0;
  rootPriority = 0;
  /** In an offer. A released node passes over this word. */
  depth = NO_DEPTH;
  /** In a census, a request and a report. */
  round = 0;
  /** In a request and a report: the round is the first of a solve. */
  isFirst = false;
  /** In a request: the tree holds the whole roster. */
  isComplete = false;
  /** In a request: the sender waits long enough for the report to serve as the acknowledgement. */
  isPatient = false;
  verdict: Verdict = 'converged';
  /** In a census and a first report, the subtree's. In a verdict the whole tree's, less its `bootDigest`. */
  readonly census = new Census();

  /** Sets the message's words. An offer and a census have no values. */
  write(message: Message): void {
    const { words } = message;
    const { type, census } = this;
    words[0] = type;
    words[1] = this.term;
    words[2] = this.rootPriority;
    words[3] = type === VERDICT ? VERDICTS.indexOf(this.verdict) : this.round;
    words[4] = census.members;
    words[5] = census.memberDigest;
    words[6] = census.bootDigest;
    if (type === REQUEST)
      words[4] =
        (this.isFirst ? IS_FIRST : 0) |
        (this.isComplete ? IS_COMPLETE : 0) |
        (this.isPatient ? IS_PATIENT : 0);
    message.wordCount = this.wordCount;
    if (type === OFFER && this.depth !== NO_DEPTH) words[message.wordCount++] = this.depth;
    if (type === OFFER || type === CENSUS) message.clearValues();
  }

  /** Returns false if the words are malformed. */
  read({ words, wordCount }: Message): boolean {
    const { census } = this;
    const type = words[0];
    this.type = type;
    this.term = words[1];
    this.rootPriority = words[2];
    // The last term could have no successor.
    if (wordCount < 3 || !WORD_COUNTS[type] || this.term === WORD_MAX) return false;
    this.depth = wordCount > 3 && words[3] < WORD_MAX ? words[3] : NO_DEPTH;
    if (type === OFFER) return true;
    if (type >= DRIFT) return wordCount === this.wordCount;
    this.round = words[3];
    this.isFirst = type === REQUEST ? (words[4] & IS_FIRST) !== 0 : wordCount > 4;
    if (wordCount !== this.wordCount) return false;
    if (type === REQUEST) {
      this.isComplete = (words[4] & IS_COMPLETE) !== 0;
      this.isPatient = (words[4] & IS_PATIENT) !== 0;
      return true;
    }
    if (type === VERDICT) {
      if (words[3] >= VERDICTS.length) return false;
      this.verdict = VERDICTS[words[3]];
    }
    census.members = words[4];
    census.memberDigest = words[5];
    census.bootDigest = words[6];
    return !this.isFirst || census.members > 0;
  }

  private get wordCount(): number {
    return this.type === REPORT && !this.isFirst ? 4 : WORD_COUNTS[this.type];
  }
}
