/** Waits for a condition during a shutdown: in real time, because nobody advances a virtual clock then. */
export class Wakeup {
  private onCheck: (() => void) | undefined;

  /** Resolves when `isMet` holds at a `check`, or after `limit` milliseconds. */
  until(isMet: () => boolean, limit: number): Promise<void> {
    if (isMet()) return Promise.resolve();
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timeout);
        this.onCheck = undefined;
        resolve();
      };
      const timeout = setTimeout(finish, limit);
      this.onCheck = () => {
        if (isMet()) finish();
      };
    });
  }

  check(): void {
    this.onCheck?.();
  }
}
