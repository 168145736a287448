/**
 * A result that is not there yet. Unlike a promise it calls back synchronously, so a virtual clock can drive it,
 * and code that has its result at once pays nothing for the cases that must wait.
 */
export class Later<T> {
  private waiting: ((value: T) => void)[] | undefined = [];
  private value: T | undefined;

  whenDone(callback: (value: T) => void): void {
    if (this.waiting) this.waiting.push(callback);
    else callback(this.value as T);
  }

  resolve(value: T): void {
    const waiting = this.waiting ?? [];
    [this.waiting, this.value] = [undefined, value];
    for (const callback of waiting) callback(value);
  }

  /** The value itself, if it has come in the meantime. */
  settle(): Eventually<T> {
    return this.waiting ? this : (this.value as T);
  }
}

export type Eventually<T> = T | Later<T>;

export function whenDone<T>(value: Eventually<T>, callback: (value: T) => void): void {
  if (value instanceof Later) value.whenDone(callback);
  else callback(value);
}

export function andThen<T, U>(value: Eventually<T>, next: (value: T) => Eventually<U>): Eventually<U> {
  if (!(value instanceof Later)) return next(value);
  const result = new Later<U>();
  value.whenDone((first) => whenDone(next(first), (second) => result.resolve(second)));
  return result.settle();
}

/** Waits for all, side by side. */
export function allDone(values: readonly Eventually<unknown>[]): Eventually<undefined> {
  const pending = values.filter((value) => value instanceof Later);
  let left = pending.length;
  if (left === 0) return undefined;
  const result = new Later<undefined>();
  for (const value of pending) {
    value.whenDone(() => {
      if (--left === 0) result.resolve(undefined);
    });
  }
  return result.settle();
}

export function toPromise<T>(value: Eventually<T>): Promise<T> {
  return new Promise((resolve) => whenDone(value, resolve));
}
