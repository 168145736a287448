/** A list of callbacks that may change while it is being called. */
export class Listeners<Arguments extends unknown[]> {
  private listeners: readonly ((...values: Arguments) => void)[] = [];

  get size(): number {
    return this.listeners.length;
  }

  /** Returns a function that removes the listener again. */
  add(listener: (...values: Arguments) => void): () => void {
    this.listeners = [...this.listeners, listener];
    return () => {
      this.listeners = this.listeners.filter((other) => other !== listener);
    };
  }

  emit(...values: Arguments): void {
    for (const listener of this.listeners) listener(...values);
  }
}
