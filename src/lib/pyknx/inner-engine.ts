import { reasonOf } from '../base/errors';
import type { ObjectValue } from '../client/backend';
import { valueOf } from '../client/object-info';
import { callbackAttribute } from '../config/callbacks';
import { loadConfigFile, loadConfigText } from '../check/config-file';
import { Daemon } from '../daemon/daemon';
import type { DaemonOptions } from '../daemon/options';
import type { Extension } from '../engine/extension';
import type { Call } from '../automation/call';
import { followEngine } from '../automation/engine-events';
import { EnginePerformer } from '../automation/engine-performer';
import type { EngineSide } from './engine-side';

/** A whole engine inside the communicator. */
export class InnerEngine implements EngineSide {
  readonly performer: EnginePerformer;

  private constructor(
    private readonly daemon: Daemon,
    private readonly name: string,
    readonly stopEvents: () => void,
  ) {
    this.performer = new EnginePerformer(daemon.engine, daemon);
  }

  static async start(
    file: string | undefined,
    options: DaemonOptions,
    name: string,
    onCall: (call: Call) => void,
  ): Promise<InnerEngine> {
    const source = file === undefined ? loadConfigText('<config/>') : await loadConfigFile(file);
    const following = { isOn: true };
    // As an extension it also hears what the start-up lists change. The generated rules stay disabled until the end.
    const follow: Extension = {
      start: ({ engine }) => void followEngine(engine, (call) => (following.isOn ? onCall(call) : undefined), name),
      stop: () => undefined,
    };
    const daemon = await Daemon.start(source, { ...options, extensions: [follow] });
    return new InnerEngine(daemon, name, () => (following.isOn = false));
  }

  isReady(): Promise<boolean> {
    return Promise.resolve(true);
  }

  whenReady(): Promise<void> {
    return Promise.resolve();
  }

  eventOf({ args: { objectId, value } }: Call): Promise<ObjectValue | undefined> {
    const object = objectId === undefined ? undefined : this.daemon.engine.objects.find(objectId);
    return Promise.resolve(
      object && value !== undefined ? { id: object.id, value: valueOf(object.type, value) } : undefined,
    );
  }

  wantedCallbacks(): Promise<Map<string, string>> {
    const attribute = callbackAttribute(this.name);
    const named = this.daemon.engine.objects.all.map(({ id, config }) => [
      config.xml.attributes[attribute]?.trim(),
      id,
    ]);
    return Promise.resolve(new Map(named.filter((pair): pair is [string, string] => Boolean(pair[0]))));
  }

  async reload(): Promise<void> {
    const { daemon } = this;
    daemon.log.reopen();
    await daemon.reload().catch((error: unknown) => {
      daemon.logger.error(`Not reloaded, and running on as before: ${reasonOf(error)}`);
    });
  }

  close(): Promise<void> {
    return this.daemon.stop();
  }
}
