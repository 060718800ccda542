/** The memory that can be reached from an object, found by walking it and not by asking it. */
export interface Footprint {
  buffers: Set<ArrayBufferLike>;
  /** Entries of plain arrays, maps and sets. */
  slots: number;
}

export function footprintOf(root: object): Footprint {
  const footprint: Footprint = { buffers: new Set(), slots: 0 };
  // A set's iterator also visits what is added on the way.
  const reached = new Set<object>([root]);
  for (const object of reached) {
    if (ArrayBuffer.isView(object)) {
      footprint.buffers.add(object.buffer);
      continue;
    }
    const isCollection = Array.isArray(object) || object instanceof Map || object instanceof Set;
    const children: unknown[] = isCollection ? [...object.values()] : Object.values(object);
    if (isCollection) footprint.slots += children.length;
    for (const child of children) if (typeof child === 'object' && child !== null) reached.add(child);
  }
  return footprint;
}

/** How an agent's memory has broken its promise since `before`, if it has. */
export function growthOf(agent: { arenaBytes: number }, before: Footprint): string | undefined {
  const { buffers, slots } = footprintOf(agent);
  const added = [...buffers].find((buffer) => !before.buffers.has(buffer));
  if (added) return `took a buffer of ${added.byteLength} bytes after its start`;
  if (slots > before.slots) return `grew its lists from ${before.slots} entries to ${slots}`;
  if (![...buffers].some(({ byteLength }) => byteLength === agent.arenaBytes)) {
    return `holds no block of the ${agent.arenaBytes} bytes that it gives as its arena`;
  }
  return undefined;
}
