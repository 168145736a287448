import type { CommunicatorMessage } from '../api/callbacks';
import type { CallbackHost } from '../automation/callback-host';
import { KnxError, reasonOf } from '../base/errors';
import { LIMITS } from '../base/limits';
import { RecentMap } from '../base/recent-map';
import { ClientPerformer } from '../client/client-performer';
import type { EngineClient, WriteOptions } from '../client/engine-client';
import type { Value } from '../datapoints/datapoint-type';
import { type Call, describeCall, type Origin } from '../engine/callbacks/call';
import type { Declaration } from '../engine/callbacks/declaration';
import type { Cause } from '../engine/cause';
import { LoopGuard } from '../engine/rules/loop-guard';
import { FaultLog } from '../log/fault-log';
import type { Logger } from '../log/logger';
import { unescape } from '../xml/escape';

/**
 * A daemon or a linknx in another process. Our daemon sends its calls on the connection, and keeps each until it is
 * done. linknx calls the port.
 */
export class RemoteEngine extends ClientPerformer {
  private readonly faults: FaultLog;
  private readonly loops: LoopGuard;
  /** A call on the port does not tell its cause, so it is matched with the last write to its object. */
  private readonly writes = new Map<string, { readonly value: Value; readonly cause: Cause }>();
  private latest: { readonly call: Call; readonly cause: Cause } | undefined;
  /** After a break the engine sends again what it has not heard the end of. */
  private readonly received = new RecentMap<string, 'running' | 'done' | 'not run'>(LIMITS.waitingCalls);
  private finished: string[] = [];
  private attached: Promise<unknown> | undefined;
  private declarations: readonly Declaration[] | undefined;
  private isAway = false;
  private readonly stopping = new AbortController();

  constructor(
    private readonly connection: EngineClient,
    private readonly identity: { readonly name: string; readonly port: number },
    private readonly host: CallbackHost,
    private readonly logger: Logger,
  ) {
    super(connection);
    const { link, name } = connection;
    this.faults = new FaultLog(logger, { steady: () => performance.now() });
    this.loops = new LoopGuard(this.faults);
    link.states.add((state) => {
      if (!state.isConnected) this.reportAway(`Lost the engine at ${name}: ${state.reason}. Waiting for it`);
      else if (this.isAway) logger.notice(`Connected to the engine at ${name}`);
      if (state.isConnected) this.isAway = false;
      if (state.isConnected) this.attached = this.attachAgain();
    });
    link.events.add((event, _, body) => {
      if (event !== 'callback') return;
      const message = JSON.parse(unescape(body)) as CommunicatorMessage;
      if ('call' in message) void this.receive(message.call);
      else this.faults.report(message.problem, message.problem);
    });
    link.hold();
  }

  /** Whether the engine answers at this moment. */
  async isReady(): Promise<boolean> {
    try {
      await this.connection.objects();
      await this.attached;
      return true;
    } catch (error) {
      if (!(error instanceof KnxError && error.code === 'connection')) throw error;
      this.reportAway(`${error.problem}. Waiting for it`);
      return false;
    }
  }

  async whenReady(): Promise<void> {
    while (!(await this.isReady())) {
      await new Promise<void>((resolve) => {
        const stop = this.connection.link.states.add(({ isConnected }) => {
          if (!isConnected) return;
          stop();
          resolve();
        });
      });
    }
  }

  whenReachable(): Promise<void> | undefined {
    if (this.connection.link.isConnected) return undefined;
    const { signal } = this.stopping;
    signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      const abort = (): void => reject(new KnxError('connection', 'The communicator is stopping'));
      signal.addEventListener('abort', abort);
      void this.whenReady()
        .then(resolve, reject)
        .finally(() => signal.removeEventListener('abort', abort));
    });
  }

  /** No call waits for the engine any longer. */
  giveUp(): void {
    this.stopping.abort();
  }

  async declare(declarations: readonly Declaration[], skipsFaults = false): Promise<boolean> {
    const { connection, identity } = this;
    const [first] = declarations;
    try {
      const isAttached = await connection.call('attach', { ...identity, declares: first !== undefined });
      const isKept =
        (!isAttached && !first) ||
        (await connection.call('declare', { name: identity.name, declarations, skipsFaults }));
      this.declarations = declarations;
      return isKept;
    } catch (error) {
      if (!first) {
        this.declarations = declarations;
        return true;
      }
      if (!(error instanceof KnxError && error.code === 'unsupported')) throw error;
      throw new KnxError(
        'unsupported',
        `${first.kind}() needs knx's own engine, and the one at ${connection.name} is a linknx or an older knx`,
        {
          place: first.place,
          hint: 'Run the house with "knx daemon". Exported callbacks work with any engine.',
        },
      );
    }
  }

  /** For a call on the port, as it starts. False if it would carry a loop on. */
  admits(call: Call): boolean {
    const { objectId = '' } = call.args;
    const write = this.writes.get(objectId);
    this.writes.delete(objectId);
    const before: Cause =
      write && write.value === call.event?.value ? write.cause : { kind: 'client', client: 'the port' };
    const cause = this.loops.call(describeCall(call), before);
    this.latest = cause && { call, cause };
    return cause !== undefined;
  }

  override async write(id: string, given: Value | Date, origin: Origin, options?: WriteOptions): Promise<Value> {
    const { call, cause } = this.latest ?? {};
    const value = await super.write(id, given, origin, options);
    const isItsOwn = origin.callback === call?.name && origin.trigger === call?.args.objectId && !origin.waited;
    const isChange = id !== call?.event?.id || value !== call.event.value;
    if (cause && isItsOwn && isChange) this.writes.set(id, { value, cause });
    return value;
  }

  async close(): Promise<void> {
    await this.reportFinished();
    this.connection.close();
  }

  /** The engine may have restarted, with another configuration and without a journal. */
  private async attachAgain(): Promise<void> {
    try {
      await (this.declarations ? this.declare(this.declarations, true) : this.connection.call('attach', this.identity));
    } catch (error) {
      this.logger.log(this.declarations ? 'error' : 'debug', `The engine does not send its calls: ${reasonOf(error)}`);
    }
  }

  private async receive(call: Call): Promise<void> {
    const { received } = this;
    const { id = '' } = call;
    if ((received.get(id) ?? 'not run') === 'not run') {
      received.set(id, 'running');
      const outcome = await this.host.receive(call);
      // One that failed as the engine went away gets another try.
      received.set(id, outcome && !(outcome.failure && !this.connection.link.isConnected) ? 'done' : 'not run');
    }
    if (received.get(id) === 'done') this.finish(id);
  }

  private finish(id: string): void {
    if (this.finished.push(id) === 1) setImmediate(() => void this.reportFinished());
  }

  /** If this is lost, the engine sends those calls again, and they are known. */
  private async reportFinished(): Promise<void> {
    const ids = this.finished.splice(0);
    if (ids.length === 0 || !this.connection.link.isConnected) return;
    await this.connection.call('calls-done', { name: this.identity.name, ids }).catch(() => undefined);
  }

  private reportAway(message: string): void {
    if (!this.isAway) this.logger.warn(message);
    this.isAway = true;
  }
}
