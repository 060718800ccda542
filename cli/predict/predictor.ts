import { type Prediction, predictionOf, scoreOf } from '../../src/answers/prediction.ts';
import { LOSSES } from '../../src/problems/losses/by-name.ts';
import type { LossKind } from '../../src/problems/losses/loss.ts';
import { namesProbe, ruleFor } from '../../src/scenario/data/screening/error-codes.ts';
import { loneNumber } from '../../src/scenario/data/text/cell.ts';
import { designOf } from '../../src/scenario/fit/design.ts';
import type { RowLayout } from '../../src/scenario/fit/live-rows.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import { listed, quote, suggest } from '../../src/scenario/wording.ts';
import type { SavedAnswer } from './saved-answer.ts';

/** Hears each prediction, with the line of its row. `hasTargets` says whether the input has that column. */
export type Print = (line: number, prediction: Prediction, hasTargets: boolean) => void;

/** Applies a saved answer to rows, wherever they come from. */
export class Predictor {
  readonly loss: LossKind;
  /** The column that says whose offset a row takes, if that is still open. */
  readonly owner: string | undefined;
  /** The offset of every row, if one was chosen. */
  private readonly offset: number | undefined;
  private hasWarned = false;

  constructor(
    readonly answer: SavedAnswer,
    node: string | undefined,
    readonly warn: (warning: string) => void,
  ) {
    const { model, offsets, ownOffset, name } = answer;
    if (node !== undefined && offsets.size === 0)
      throw new InputError(`--node: ${name} lists no offsets of nodes.`);
    const fault = node === undefined ? undefined : this.faultOfOwner(node);
    if (fault) throw new InputError(`--node: ${fault}`);
    this.loss = LOSSES[model.loss];
    this.offset = node === undefined ? ownOffset : this.offsetOf(node);
    this.owner = this.offset === undefined && offsets.size > 0 ? model.owner : undefined;
  }

  /** Which columns make a row, where the input has those for which `isColumn` holds. */
  layout(isColumn: (name: string) => boolean): Required<RowLayout> {
    const { model, variables, name } = this.answer;
    const { features = [], target = '', dateOrder, positive, valid = [] } = model;
    const design = designOf(
      { features, dateOrder },
      (feature) => variables.includes(feature) && isColumn(feature),
    );
    const expected = model.intercept ? [...design.names, 'intercept'] : design.names;
    if (expected.join('\n') !== variables.join('\n'))
      throw new InputError(
        `${name} is an answer for ${listed(variables.map(quote))}, and the fit has ${listed(expected.map(quote))}.`,
      );
    for (const [i, use] of design.dates.entries()) {
      if (use?.isValue) use.isWritten = model.dated?.includes(design.columns[i]);
    }
    const columns = [...design.columns, target];
    const rules = columns.map((column) => {
      const { low, high } = valid.find((range) => range.column === column) ?? {};
      return ruleFor(column, [low ?? -Infinity, high ?? Infinity], namesProbe(column));
    });
    const { target: kind } = this.loss;
    return { design, columns, rules, target: kind === 'label' ? { kind, positive } : { kind } };
  }

  /** A spreadsheet writes the id 1 as 1.0, and 01 as 1. */
  private offsetOf(id: string): number | undefined {
    const { offsets } = this.answer;
    if (offsets.has(id)) return offsets.get(id);
    const alike = [...offsets].filter(([known]) => loneNumber(known) === loneNumber(id));
    return alike.length === 1 ? alike[0][1] : undefined;
  }

  faultOfOwner(id: string): string | undefined {
    const { offsets, name } = this.answer;
    return this.offsetOf(id) !== undefined
      ? undefined
      : `${name} has no offset for node ${quote(id)}. ${suggest(id, [...offsets.keys()], 'nodes')}`;
  }

  ofRow(row: ArrayLike<number>, target?: number, owner?: string): Prediction {
    const { x, model } = this.answer;
    return this.ofScore(scoreOf(x, model.intercept, row), target, owner);
  }

  ofScore(score: number, target?: number, owner?: string): Prediction {
    const { offsets } = this.answer;
    const offset = this.offset ?? this.offsetOf(owner ?? '');
    if (offset === undefined && offsets.size > 0 && !this.hasWarned) {
      this.hasWarned = true;
      this.warn(
        "the rows name no node, so they take the fleet's mean level. For one node's own, give --node ID.",
      );
    }
    return predictionOf(this.loss, score + (offset ?? 0), target);
  }
}
