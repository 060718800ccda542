import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { addressOfId, isId } from '../../runtime/membership/address.ts';
import { isMissing } from '../data/text/cell.ts';
import { Loading } from '../loading.ts';
import { Roster } from '../network/roster.ts';
import type { Place } from '../place.ts';
import { planProblem } from '../problem/plan-problem.ts';
import { isPerNode } from '../problem/rows/deal-rows.ts';
import type { ScenarioDocument } from '../schema/scenario-schema.ts';
import { quote } from '../wording.ts';

const byName = new Intl.Collator('en', { numeric: true }).compare;

/** A device cannot know who else there is. So it has one more entry, to which every unknown id's rows go. */
export class OpenRoster extends Roster {
  readonly unknownIds = new Set<string>();

  constructor(known: string[]) {
    super([...known, '']);
  }

  override get holders(): number[] {
    return super.holders.slice(0, -1);
  }

  override find(id: string): number | undefined {
    if (isMissing(id) && !this.ids.slice(0, -1).includes(id)) return undefined;
    const node = super.find(id);
    if (node === undefined) this.unknownIds.add(id);
    return node ?? this.ids.length - 1;
  }
}

/** The ids for which there is a file, where `{node}` stands once in the file's name. */
function idsOfFiles(data: string, loading: Loading): string[] {
  const path = loading.locate(data);
  const [before, after, more] = basename(path).split('{node}');
  if (after === undefined || more !== undefined || !existsSync(dirname(path))) return [];
  return readdirSync(dirname(path))
    .filter((name) => name.startsWith(before) && name.endsWith(after))
    .map((name) => name.slice(before.length, name.length - after.length))
    .filter(isId);
}

/** The nodes that the data names: by their files, or in a column of owners. */
async function idsInData({ problem }: ScenarioDocument, place: Place, folder: string): Promise<string[]> {
  const loading = new Loading(folder);
  const data = 'data' in problem ? problem.data : undefined;
  if (data !== undefined && isPerNode(data)) return idsOfFiles(data, loading);
  const roster = new OpenRoster(['\n']);
  await planProblem(problem, place.at('problem'), { roster, loading, only: 0, window: 1 });
  const distinct = new Roster([]);
  for (const id of roster.unknownIds) if (distinct.find(id) === undefined) distinct.add(id);
  return distinct.ids;
}

function refuseClashes(ids: string[], place: Place): void {
  const holders = new Map<number, string>();
  for (const id of ids) {
    if (!isId(id))
      throw place.error(`${quote(id)} is no id: it is empty, very long or holds a control character.`);
    const other = holders.get(addressOfId(id));
    if (other !== undefined && other !== id)
      throw place.error(`the ids ${quote(other)} and ${quote(id)} hash to one address. Rename one.`);
    holders.set(addressOfId(id), id);
  }
}

/** The nodes to plan: for `sim` and `up` all that ever run, and for a device that no list names, itself. */
export async function idsOfOpenFleet(
  document: ScenarioDocument,
  only: string | undefined,
  place: Place,
  loading: Loading,
  folder: string,
): Promise<string[]> {
  const { network, problem } = document;
  const here = place.at('network', 'nodes');
  let listed =
    typeof network.nodes === 'number'
      ? Array.from({ length: network.nodes }, (_, i) => `${i + 1}`)
      : network.nodes;
  if (listed) here.requireDistinct(listed);
  else if (only === undefined) listed = (await idsInData(document, place, folder)).sort(byName);
  const joiners = network.events.flatMap(({ join }) => join ?? []);
  let ids = [...new Set([...(listed ?? []), ...joiners])];
  if (only !== undefined && !ids.includes(only)) {
    const isDealt = 'data' in problem && problem.data && !isPerNode(problem.data) && !problem.owner;
    if (isDealt && ids.length > 0) {
      loading.warnings.push(
        here.says(
          `node ${quote(only)} is not listed, so it takes every row of ${problem.data}. Make sure that no other node holds those.`,
        ),
      );
    }
    ids = [only];
  }
  if (ids.length === 0) {
    loading.warnings.push(
      here.says('neither this key nor the data names a node, so one node stands for the fleet.'),
    );
    ids = ['1'];
  }
  refuseClashes(ids, here);
  return ids;
}
