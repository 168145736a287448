import { servesPort } from '../api/callbacks';
import { callbackAttribute, DEFAULT_COMMUNICATOR_NAME, isGeneratedRule } from '../config/callbacks';
import { eventOf } from '../engine/callbacks/call';
import type { Declaration } from '../engine/callbacks/declaration';
import type { Engine } from '../engine/engine';
import type { Extension, ExtensionHouse } from '../engine/extension';
import type { HouseObject } from '../engine/objects/house-object';
import type { CallbackHost } from './callback-host';
import type { CommunicatorInfo } from './context';
import { EnginePerformer } from './engine-performer';
import type { Runtime } from './runtime';

export interface CallbacksOptions extends Partial<Omit<CommunicatorInfo, 'linknx'>> {
  host(house: Pick<ExtensionHouse, 'engine' | 'logger'>): Promise<CallbackHost> | CallbackHost;
  /** Given on a virtual clock. */
  readonly runtime?: Runtime;
  /** Runs between `finalizeUserScript` and `endUserScript`. */
  readonly afterLastChange?: () => Promise<void>;
  readonly onStopped?: () => void;
}

/** A callback file on an engine in this process. It needs no port, and no patched configuration. */
export class CallbacksExtension implements Extension {
  private host: CallbackHost | undefined;
  private performer: EnginePerformer | undefined;
  private loading: Promise<void> | undefined;
  private stopFollowing: (() => void) | undefined;
  private detach: (() => void) | undefined;

  constructor(private readonly options: CallbacksOptions) {}

  get isBusy(): boolean {
    const { runtime } = this.options;
    return runtime !== undefined && (runtime.isBusy || runtime.mayWake);
  }

  async start({ engine, logger, prepare }: Omit<ExtensionHouse, 'hub' | 'clock'>): Promise<void> {
    const { name = DEFAULT_COMMUNICATOR_NAME, address, runtime } = this.options;
    const { communicators } = engine;
    const host = (this.host = await this.options.host({ engine, logger }));
    this.stopFollowing = followAttributes(engine, name);
    this.detach = communicators.attach(name, {
      address: "the engine's own process",
      servesPort: !address || servesPort(engine, name, address[1]),
      receive(call) {
        if (runtime) runtime.isBusy = true;
        void host.receive(call).then((outcome) => outcome && communicators.done(name, call.id ?? ''));
      },
    });
    const performer = (this.performer = new EnginePerformer(engine, prepare && { prepare }));
    // A simulation has no journal to warn of.
    const declare = (declarations: readonly Declaration[]): boolean =>
      performer.call('declare', { name, declarations }, {}) === true || runtime !== undefined;
    this.loading = host.load({ performer, declare, identity: { name, address } });
    // The file loads before the engine starts, unless it asks for a value that only the bus knows.
    await Promise.race([this.loading, ...(runtime ? [] : [performer.holdReads()])]);
    if (!runtime)
      void this.loading.then(
        () => host.warnOfMissing(engine.objects.all.map(({ config }) => config.xml.attributes)),
        () => undefined,
      );
  }

  async started(): Promise<void> {
    const { runtime } = this.options;
    this.performer?.releaseReads();
    await this.loading;
    const begun = this.host?.begin();
    // The hook may wait for a virtual clock, which nobody moves yet.
    if (runtime) runtime.isBusy = true;
    else await begun;
  }

  async reload(): Promise<void> {
    await this.host?.reload();
  }

  async settle(): Promise<void> {
    await this.options.runtime?.settle();
  }

  async stop(): Promise<void> {
    const { host, options } = this;
    this.performer?.releaseReads();
    const state = { hasStopped: false };
    const stopped = Promise.resolve(
      host?.stop(async () => {
        await options.afterLastChange?.();
        this.stopFollowing?.();
      }),
    ).finally(() => (state.hasStopped = true));
    // Nobody moves a virtual clock any more, so a call that waits for it is left behind.
    while (options.runtime && !state.hasStopped) {
      await options.runtime.settle();
      host?.leaveRunningCall();
    }
    await stopped;
    this.detach?.();
    options.onStopped?.();
  }
}

/**
 * Makes a call for each change of an object with a `NAMEcallback`.
 * The rules of a patched file would call a second time, and are disabled until the result is called.
 */
function followAttributes(engine: Engine, name: string): () => void {
  const attribute = callbackAttribute(name);
  const setGeneratedRules = (isWanted: boolean): void => {
    for (const rule of engine.rules.all) {
      const { xml, active } = rule.config;
      const isReplaced = engine.objects.find(rule.id.slice(name.length))?.config.xml.attributes[attribute]?.trim();
      // Not with setActive, whose effect would outlast a restart.
      if (isReplaced && isGeneratedRule(xml, name)) rule.isActive = isWanted && active;
    }
  };
  setGeneratedRules(false);
  // A change that was missed during an outage of the bus is found by reading the object again.
  const hasCallback = ({ config, isAssumed }: HouseObject): boolean =>
    !isAssumed && Boolean(config.xml.attributes[attribute]);
  engine.objects.interests.add(hasCallback);
  const stops = [
    () => void engine.objects.interests.delete(hasCallback),
    engine.onReconfigured(() => setGeneratedRules(false)),
    engine.onChange((change) => {
      const { id, config } = change.object;
      const callback = config.xml.attributes[attribute]?.trim();
      if (!callback) return;
      const call = { name: callback, args: { objectId: id, value: change.object.text }, event: eventOf(change) };
      engine.communicators.post(name, call, change);
    }),
  ];
  return () => {
    for (const stop of stops) stop();
    setGeneratedRules(true);
  };
}
