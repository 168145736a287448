export interface Closable {
  close(): Promise<void>;
}

/** A server or bridge that runs while the configuration asks for it, and restarts when its settings change. */
export class Service<Settings, Running extends Closable> {
  running: Running | undefined;
  private settings: Settings | undefined;

  constructor(private readonly start: (settings: Settings) => Promise<Running | undefined>) {}

  /** If the new settings do not work, it throws and runs on with the old ones. Returns how to go back to those. */
  async follow(settings: Settings | undefined): Promise<() => Promise<unknown>> {
    const old = this.settings;
    if (JSON.stringify(settings) !== JSON.stringify(old)) {
      try {
        await this.restart(settings);
      } catch (error) {
        await this.restart(old);
        throw error;
      }
    }
    return () => this.follow(old);
  }

  private async restart(settings: Settings | undefined): Promise<void> {
    const { running } = this;
    [this.running, this.settings] = [undefined, undefined];
    await running?.close();
    this.running = settings === undefined ? undefined : await this.start(settings);
    this.settings = settings;
  }
}
