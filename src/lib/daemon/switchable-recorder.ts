import { recorderSettings } from '../config/read-recorder';
import type { Recorder, Surroundings } from '../recorder/recorder';

/** The recorder that the configuration asks for, through reloads. */
export class SwitchableRecorder {
  current: Recorder | undefined;

  /** `file` wins over the path of `<recorder>`. */
  constructor(
    private readonly configFile: string | undefined,
    private readonly file: string | undefined,
  ) {}

  async follow({ engine, hub, clock, logger }: Surroundings): Promise<void> {
    const settings = recorderSettings(engine.config.services, this.configFile, this.file);
    if (this.current && this.current.file === settings?.path) {
      this.current.limits = settings;
      return;
    }
    await this.stop();
    if (!settings) return;
    const { Recorder } = await import('../recorder/recorder');
    this.current = new Recorder(settings.path, settings);
    this.current.start({ engine, hub, clock, logger });
  }

  async stop(): Promise<void> {
    const { current } = this;
    this.current = undefined;
    await current?.stop();
  }
}
