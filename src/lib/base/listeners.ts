/** A list of callbacks that may change while it is being called. */
export class Listeners<Arguments extends unknown[]> {
  private readonly entries = new Set<{ readonly listener: (...values: Arguments) => void }>();
  /** Made anew after a change, so that a call that is under way is not disturbed. */
  private snapshot: readonly ((...values: Arguments) => void)[] | undefined;

  get size(): number {
    return this.entries.size;
  }

  /** Returns a function that removes the listener again. */
  add(listener: (...values: Arguments) => void): () => void {
    const entry = { listener };
    this.entries.add(entry);
    this.snapshot = undefined;
    return () => {
      this.entries.delete(entry);
      this.snapshot = undefined;
    };
  }

  emit(...values: Arguments): void {
    this.snapshot ??= Array.from(this.entries, ({ listener }) => listener);
    for (const listener of this.snapshot) listener(...values);
  }
}
