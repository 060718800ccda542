/** A list of numbers that grows outside the JavaScript heap. */
export class NumberList<Store extends Float64Array | Int32Array | Uint8Array> {
  length = 0;
  private store: Store;

  constructor(private readonly Kind: new (length: number) => Store) {
    this.store = new Kind(256);
  }

  push(value: number): void {
    if (this.length === this.store.length) {
      const larger = new this.Kind(2 * this.length);
      larger.set(this.store);
      this.store = larger;
    }
    this.store[this.length++] = value;
  }

  /** Shares the list's memory. */
  view(): Store {
    return this.store.subarray(0, this.length) as Store;
  }
}
