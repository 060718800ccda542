// What a page shows, as JSON. Node makes it and the browser draws it; every string in it is shown as text.

export type Severity = 'good' | 'warn' | 'bad' | 'faint';

/** A place in the palette, or a colour with a meaning. */
export type Colour = number | Severity | 'ink';

export type Point = [x: number, y: number];

export interface Axis {
  label: string;
  log?: boolean;
  /** The names of the places 0, 1, 2 … */
  names?: string[];
  /** Values that stay in view, whatever is drawn. */
  include?: number[];
}

/** A function of x, which the cursor reads. `x` rises, and a null is a gap. */
export interface Line {
  name: string;
  x: number[];
  y: (number | null)[];
  band?: { low: (number | null)[]; high: (number | null)[] };
  /** A `layer` is drawn as its band alone, in steps. */
  style?: 'dashed' | 'thin' | 'bars' | 'layer';
  colour?: Colour;
}

/** A drawing in the chart's plane. One with a name is in the legend; only dots, pins and paths set the view. */
export type Shape = { name?: string; colour: Colour } & (
  | { kind: 'dots' | 'path' | 'region'; points: Point[] }
  | { kind: 'pins' | 'star'; points: Point[]; labels?: string[] }
  | { kind: 'circles'; points: Point[]; radii: number[] }
  /** The whole line through two points. */
  | { kind: 'rule'; points: [Point, Point]; dashed?: boolean }
);

export interface Chart {
  title: string;
  x: Axis;
  y: Axis;
  lines?: Line[];
  shapes?: Shape[];
  /** Vertical marks, such as faults. */
  marks?: { at: number; label: string }[];
  /** A unit is as long on one axis as on the other. */
  toScale?: boolean;
}

/** `span` draws an interval before the text: its start, its point and its end, on a scale from −1 to 1. */
export type Cell =
  string | { text: string; severity?: Severity; span?: [low: number, point: number, high: number] };

export interface Table {
  head: string[];
  rows: Cell[][];
  /** The columns to align on the right. */
  numeric?: number[];
}

/** The network at one time. Nodes and links are named by their places in `NetworkMap`. */
export interface Moment {
  caption: string;
  /** For each node, a digit: its place in `NetworkMap.conditions`. */
  conditions: string;
  /** −1 for none. Empty when the solver builds no tree. */
  parents: number[];
  cutLinks: number[];
  /** Set when a fault came since the moment before. */
  fault?: boolean;
}

export interface Condition {
  label: string;
  look: 'far' | 'near' | 'close' | 'good' | 'warn' | 'bad' | 'unknown' | 'dead';
}

/** `loss` is a share, in the worse direction. */
export type MapLink = [from: number, to: number, loss: number, oneWay?: 1];

export interface NetworkMap {
  ids: string[];
  places: Point[];
  links: MapLink[];
  conditions: Condition[];
  /** More than one brings a slider. */
  moments: Moment[];
}

export type Block =
  | { kind: 'verdict'; severity: Severity; headline: string; text: string; answer?: string }
  | { kind: 'facts'; facts: [label: string, value: string][] }
  | { kind: 'text'; text: string; severity?: Severity }
  /** With `folded`, the table opens from a line with that text. */
  | { kind: 'table'; table: Table; folded?: string }
  /** With `logSwitch`, the reader can turn the x axes between logarithmic and linear. */
  | { kind: 'charts'; charts: Chart[]; logSwitch?: boolean }
  | { kind: 'network'; map: NetworkMap };

export interface Section {
  title?: string;
  blocks: Block[];
}

export interface Page {
  title: string;
  /** What kind of page this is, shown above the title. */
  label: string;
  sections: Section[];
  /** Set on a page that asks its server for news: the fleets to choose from. */
  live?: { fleets: string[] };
}
