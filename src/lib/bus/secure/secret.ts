/** A key or a password. Printing it, or turning it into JSON, shows nothing. */
export class Secret<T extends Buffer | string> {
  readonly #value: T;

  constructor(value: T) {
    this.#value = value;
  }

  reveal(): T {
    return this.#value;
  }
}
