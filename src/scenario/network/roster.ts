import { plainNumber } from '../data/text/cell.ts';
import type { Place } from '../place.ts';
import { quote, suggest } from '../wording.ts';

/** What is left of an id that has passed through a spreadsheet: `1.0` and `01` are both 1. */
function looseId(id: string): string {
  const number = plainNumber(id.replace(/,0+$/, ''));
  // Beyond 15 digits, two serial numbers can round to one value.
  return Math.abs(number) < 1e15 ? String(number) : id.normalize().toLowerCase();
}

/** The fleet's ids, in the order that gives each node its address. */
export class Roster {
  readonly ids: string[] = [];
  private readonly exact = new Map<string, number>();
  private readonly byValue = new Map<string, number | undefined>();

  constructor(ids: string[]) {
    for (const id of ids) this.add(id);
  }

  /** The nodes among which rows are dealt. */
  get holders(): number[] {
    return [...this.ids.keys()];
  }

  add(id: string): void {
    const index = this.ids.push(id) - 1;
    this.exact.set(id, index);
    this.byValue.set(looseId(id), this.byValue.has(looseId(id)) ? undefined : index);
  }

  /** The node with this id, or else the only one with its value. */
  find(id: string): number | undefined {
    return this.exact.get(id) ?? this.byValue.get(looseId(id));
  }

  /** Two ids that differ only in spelling, if there are such. */
  lookalikes(): string[] | undefined {
    const first = this.ids.find((id) => this.byValue.get(looseId(id)) === undefined);
    return first === undefined
      ? undefined
      : this.ids.filter((id) => looseId(id) === looseId(first)).slice(0, 2);
  }

  /** For an id typed in the scenario. */
  require(id: string, place: Place): number {
    const index = this.find(id);
    if (index === undefined) throw place.error(this.unknown(id));
    return index;
  }

  unknown(id: string): string {
    return `the network has no node ${quote(id)}. ${suggest(id, this.ids, 'nodes')}`;
  }
}
