import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { DenseRows } from '../problem-plan.ts';
import type { DenseStore } from './row-store.ts';

/**
 * The latest rows of a live sensor. New ones wait in an inbox until `commit`, so that a solve sees one
 * objective. The inbox is as large as the window: when it is full its oldest row gives way, which the
 * window would have dropped anyway.
 */
export class SampleWindow {
  /** How many rows wait in the inbox. */
  pending = 0;
  private readonly inbox: Vector;
  private inboxFirst = 0;
  private oldest = 0;

  constructor(
    arena: Arena,
    private readonly store: DenseStore,
  ) {
    this.inbox = arena.floats(store.capacity * (store.width + 1));
  }

  /** How many rows the cost sees. */
  get count(): number {
    return this.store.count;
  }

  /** Returns false, having changed nothing, for a row of the wrong width or one that is not finite. */
  add(features: ArrayLike<number>, target: number): boolean {
    const { width, capacity } = this.store;
    if (features.length !== width || !Number.isFinite(target)) return false;
    for (let j = 0; j < width; j++) if (!Number.isFinite(features[j])) return false;
    const base = ((this.inboxFirst + this.pending) % capacity) * (width + 1);
    for (let j = 0; j < width; j++) this.inbox[base + j] = features[j];
    this.inbox[base + width] = target;
    if (this.pending < capacity) this.pending++;
    else this.inboxFirst = (this.inboxFirst + 1) % capacity;
    return true;
  }

  /** Moves the inbox into the window. Returns false if each new row only replaced its equal. */
  commit(): boolean {
    const { store, inbox } = this;
    const { width, capacity, values, targets } = store;
    let changed = false;
    for (; this.pending > 0; this.pending--) {
      const base = this.inboxFirst * (width + 1);
      this.inboxFirst = (this.inboxFirst + 1) % capacity;
      const place = (this.oldest + store.count) % capacity;
      if (store.count < capacity) {
        store.count++;
        changed = true;
      } else this.oldest = (this.oldest + 1) % capacity;
      for (let j = 0; j < width; j++) {
        if (values[place * width + j] !== inbox[base + j]) changed = true;
        values[place * width + j] = inbox[base + j];
      }
      if (targets[place] !== inbox[base + width]) changed = true;
      targets[place] = inbox[base + width];
    }
    if (changed) store.revision = (store.revision + 1) & 0xfffffff;
    return changed;
  }

  /** A copy of the rows as `commit` would leave them, oldest first. It allocates, so it is for the host. */
  rows(): DenseRows {
    const { store, inbox } = this;
    const { width, capacity } = store;
    const count = Math.min(capacity, store.count + this.pending);
    const kept = count - this.pending;
    const values = new Float64Array(count * width);
    const targets = new Float64Array(count);
    for (let i = 0; i < kept; i++) {
      const place = (this.oldest + store.count - kept + i) % capacity;
      values.set(store.values.subarray(place * width, (place + 1) * width), i * width);
      targets[i] = store.targets[place];
    }
    for (let i = kept; i < count; i++) {
      const base = ((this.inboxFirst + i - kept) % capacity) * (width + 1);
      values.set(inbox.subarray(base, base + width), i * width);
      targets[i] = inbox[base + width];
    }
    return { layout: 'dense', count, width, values, targets };
  }
}
