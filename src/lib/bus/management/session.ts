import type { Clock } from '../../time/clock';
import { KnxError } from '../../base/errors';
import type { IndividualAddress } from '../../datapoints/address';
import { BROADCAST, type Frame } from '../frames/frame';
import type { BusHub } from '../hub';
import { decodeSegment, frameToDevice, type Segment } from './transport';

/** A gateway that confirms nothing holds up each frame for seconds. */
const MOST_UNCONFIRMED = 3;

/** Only a tunnel tells that no device on its line acknowledged a frame. */
export type Reception = 'sent' | 'unacknowledged';

/**
 * One procedure's use of the bus. When it ends, for whatever reason, every wait in it fails,
 * and every connection that is still open is closed.
 */
export class ManagementSession {
  /** The devices that we have connected to and not disconnected from. */
  readonly connected = new Set<IndividualAddress>();
  private readonly listeners = new Set<(source: IndividualAddress, segment: Segment, isBroadcast: boolean) => void>();
  private readonly waits = new Set<(error: unknown) => void>();
  private readonly cleanUps: (() => unknown)[] = [];
  private failure: { readonly error: unknown } | undefined;
  private disconnects: Promise<unknown> | undefined;
  private unconfirmed = 0;

  private constructor(
    private readonly hub: BusHub,
    readonly clock: Clock,
  ) {}

  /** Settles when the connections have been closed. */
  static async run<T>(
    hub: BusHub,
    clock: Clock,
    signal: AbortSignal,
    procedure: (session: ManagementSession) => Promise<T>,
  ): Promise<T> {
    signal.throwIfAborted();
    const { state, problem } = hub.status();
    if (state !== 'connected')
      throw new KnxError('connection', `The bus is not connected${problem ? `: ${problem}` : ''}`);
    const session = new ManagementSession(hub, clock);
    session.attach(signal);
    try {
      return await procedure(session);
    } finally {
      session.end(new Error('The procedure has ended'));
      await session.disconnects;
    }
  }

  get ownAddress(): IndividualAddress | undefined {
    return this.hub.address || undefined;
  }

  /** False on a virtual bus, where nothing answers. */
  get hasLine(): boolean {
    return this.hub.hasLine;
  }

  /** Hears what is sent to us or to everybody. Returns how to stop. */
  listen(listener: (source: IndividualAddress, segment: Segment, isBroadcast: boolean) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Resolves when the frame has left. */
  send(device: IndividualAddress, segment: Segment): Promise<Reception> {
    if (segment.kind === 'connect') this.connected.add(device);
    if (segment.kind === 'disconnect') this.connected.delete(device);
    return this.sendFrame(frameToDevice(device, segment));
  }

  broadcast(apdu: Buffer): Promise<Reception> {
    return this.sendFrame({ source: 0, destination: BROADCAST, isGroup: true, priority: 'system', tpdu: apdu });
  }

  /** Resolves after that time, or as soon as `isMet` holds after a frame. */
  async pause(milliseconds: number, isMet: () => boolean = () => false): Promise<void> {
    const stops: (() => void)[] = [];
    await this.wait<undefined>((resolve) => {
      const timer = this.clock.after(Math.max(0, milliseconds), () => resolve(undefined));
      const check = (): void => {
        if (isMet()) resolve(undefined);
      };
      stops.push(() => timer.cancel(), this.listen(check));
      check();
    }).finally(() => stops.forEach((stop) => stop()));
  }

  throwIfEnded(): void {
    if (this.failure) throw this.failure.error;
  }

  end(error: unknown): void {
    if (this.failure) return;
    this.failure = { error };
    for (const cleanUp of this.cleanUps) cleanUp();
    const disconnect = (device: IndividualAddress): Promise<unknown> =>
      new Promise((resolve) => this.hub.sendFrame(frameToDevice(device, { kind: 'disconnect' }), resolve));
    this.disconnects = Promise.all(Array.from(this.connected, disconnect));
    for (const reject of this.waits) reject(error);
  }

  private attach(signal: AbortSignal): void {
    const { hub } = this;
    const tap = hub.tap({ passive: true });
    const abort = (): void => this.end(signal.reason);
    // Another link has another address, so a connection does not outlive its link.
    const lose = (problem: string): void => this.end(new KnxError('connection', `The bus was lost: ${problem}`));
    let isAttached = false;
    tap.open({
      telegram: () => undefined,
      connected: () => isAttached && lose('another link has taken over'),
      disconnected: lose,
    });
    isAttached = true;
    signal.addEventListener('abort', abort);
    this.cleanUps.push(
      () => signal.removeEventListener('abort', abort),
      () => tap.close(),
      hub.watchFrames((frame) => this.hear(frame)),
      hub.beforeClosing(() => lose('its connection is being closed')),
    );
  }

  private hear({ source, destination, isGroup, tpdu }: Frame): void {
    const isForUs = destination === (isGroup ? BROADCAST : (this.ownAddress ?? destination));
    const segment = isForUs ? decodeSegment(tpdu) : undefined;
    if (segment) for (const listener of this.listeners) listener(source, segment, isGroup);
  }

  private sendFrame(frame: Frame): Promise<Reception> {
    return this.wait((resolve) =>
      this.hub.sendFrame(frame, (error, isUnacknowledged) => {
        this.unconfirmed = error ? this.unconfirmed + 1 : 0;
        if (error && (error.reason !== 'unconfirmed' || this.unconfirmed >= MOST_UNCONFIRMED)) this.end(error);
        else resolve(isUnacknowledged ? 'unacknowledged' : 'sent');
      }),
    );
  }

  private wait<T>(start: (resolve: (value: T) => void) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      this.throwIfEnded();
      this.waits.add(reject);
      start((value) => {
        this.waits.delete(reject);
        resolve(value);
      });
    });
  }
}
