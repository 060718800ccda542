import {
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  parseDocument,
  type YAMLError,
  type YAMLMap,
} from 'yaml';
import { TextFile } from '../data/text/text-file.ts';
import type { InputError } from '../input-error.ts';
import { LIMITS } from '../limits.ts';
import { type Key, Place } from '../place.ts';
import { grouped, printable, quote } from '../wording.ts';

/** Undoes what a web page or a word processor does to text that is copied from it, and drops JSON's comments. */
function asTyped(line: string): string {
  return /^(```|\s*\/\/( |$))/.test(line)
    ? ''
    : line.replaceAll('\u00a0', ' ').replace(/(?<=^|[\s[{,])[“‘]([^"“”‘’]*)[”’]/g, '"$1"');
}

function explain({ code, message }: YAMLError, line: string): string {
  if (code === 'TAB_AS_INDENT') return 'this line is indented with a tab. Use spaces.';
  if (code === 'MULTIPLE_DOCS') return 'a second document begins here, and a scenario is only one.';
  if (code === 'RESOURCE_EXHAUSTION') return `nesting is deeper than the limit of ${LIMITS.scenarioDepth}.`;
  if (code === 'BAD_DQ_ESCAPE') return 'a backslash cannot stand inside double quotes. Write paths with /.';
  if (line.includes('{node}')) return 'put quotes around a value that holds {node}.';
  return `this is not valid YAML. ${printable(message)}.`;
}

/** Turns YAML into plain values. Every scalar stays the text that was typed, so `01` and `no` can be ids. */
class DocumentReader {
  private readonly lines = new LineCounter();
  private readonly anchors = new Map<string, Node>();
  private readonly document: Document;
  private values = 0;

  constructor(private readonly file: TextFile) {
    const texts = Array.from(file.lines(), (line) => asTyped(line.text));
    const options = { schema: 'failsafe', uniqueKeys: false, prettyErrors: false, lineCounter: this.lines };
    this.document = parseDocument(texts.join('\n'), options);
    const [fault] = this.document.errors;
    if (fault) {
      const { line } = this.lines.linePos(fault.pos[0]);
      throw file.error(line, explain(fault, texts[line - 1] ?? ''));
    }
  }

  read(): unknown {
    return this.convert(this.document.contents, 0);
  }

  /** The line of the deepest part of the path that the file holds. */
  lineOf(path: Key[]): number | undefined {
    let node: unknown = this.document.contents;
    let found: unknown;
    for (const key of path) {
      const pair = isMap(node) ? node.items.find((item) => String(item.key) === key) : undefined;
      node = isSeq(node) ? node.items[Number(key)] : pair?.value;
      found = pair?.key ?? node ?? found;
    }
    return found === undefined ? undefined : this.lineAt(found as Node);
  }

  private convert(value: unknown, depth: number): unknown {
    if (value === null) return '';
    const node = value as Node;
    if (depth > LIMITS.scenarioDepth)
      throw this.error(node, `nesting is deeper than the limit of ${LIMITS.scenarioDepth}.`);
    if (++this.values > LIMITS.scenarioValues) {
      throw this.error(
        node,
        `aliases expand to more than the limit of ${grouped(LIMITS.scenarioValues)} values.`,
      );
    }
    if (isAlias(node)) {
      const target = this.anchors.get(node.source);
      if (!target) throw this.error(node, `no anchor named ${quote(node.source)} comes before this alias.`);
      return this.convert(target, depth);
    }
    if (node.anchor) this.anchors.set(node.anchor, node);
    if (isSeq(node)) return node.items.map((item) => this.convert(item, depth + 1));
    if (isMap(node)) return this.convertMap(node, depth + 1);
    return String(node.value ?? '');
  }

  private convertMap(map: YAMLMap, depth: number): object {
    const own = new Map<string, unknown>();
    let merged: [string, unknown][] = [];
    for (const { key, value } of map.items) {
      const name = this.convert(key, depth);
      if (typeof name !== 'string')
        throw this.error(
          key as Node,
          'a key must be a word. Put quotes around text that begins with { or [.',
        );
      if (own.has(name)) throw this.error(key as Node, `the key ${quote(name)} is given twice.`);
      const isNull = isScalar(value) && value.type === 'PLAIN' && /^(~|null)$/i.test(String(value.value));
      const converted = isNull ? undefined : this.convert(value, depth);
      if (name === '<<') merged = [converted ?? {}].flat().reverse().flatMap(Object.entries);
      else own.set(name, converted);
    }
    return Object.fromEntries([...merged, ...own]);
  }

  private lineAt(node: Node): number {
    return this.lines.linePos(node.range?.[0] ?? 0).line;
  }

  private error(node: Node, message: string): InputError {
    return this.file.error(this.lineAt(node), message);
  }
}

/** Reads a YAML or JSON file. `place` finds the line of any key in it. */
export function readDocument(path: string): { document: unknown; place: Place } {
  const file = new TextFile(path, LIMITS.scenarioBytes);
  const reader = new DocumentReader(file);
  return { document: reader.read(), place: new Place(file.name, (keys) => reader.lineOf(keys)) };
}
