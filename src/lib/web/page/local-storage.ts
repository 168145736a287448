/** A browser may forbid storage altogether. Then nothing is remembered from one load to the next. */
export function withStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}
