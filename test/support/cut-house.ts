import { Api } from '../../src/lib/api/api';
import { clientCaller } from '../../src/lib/api/operation';
import { frameOf } from '../../src/lib/bus/frames/group-telegram';
import { BusHub } from '../../src/lib/bus/hub';
import type { Link, LinkEvents, Route } from '../../src/lib/bus/links/link';
import { ReconnectingBus } from '../../src/lib/bus/reconnecting-bus';
import type { Effects } from '../../src/lib/engine/effects';
import { Engine } from '../../src/lib/engine/engine';
import type { Clock } from '../../src/lib/time/clock';
import { parseDuration } from '../../src/lib/time/duration';
import { TimeZone } from '../../src/lib/time/time-zone';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { recordingLogger } from './log';
import { telegram, textOf } from './telegrams';
import { configOf, type memoryDisk } from './virtual-house';

/** A line that can be cut, with devices that keep the last value of each address. */
export class Line implements Route {
  readonly url = 'test:';
  readonly hasPeers = true;
  readonly sendInterval = 0;
  /** What the engine has put on it, such as `write 1/2/3 :01`. */
  readonly carried: string[] = [];
  /** By address, such as `:01`. */
  readonly states = new Map<string, string>();
  /** The addresses on which a device answers. */
  readonly answering = new Set<string>();
  /** It takes telegrams without carrying them, and hands them back when it is cut. */
  isDeaf = false;
  private readonly unheard: Parameters<Link['transmit']>[0][] = [];
  private events: LinkEvents | undefined;

  constructor(
    private readonly clock: Clock,
    public works = true,
  ) {}

  createLink(events: LinkEvents): Link {
    return {
      address: undefined,
      ready: true,
      connect: () => (this.works ? (this.events = events).up() : events.down('no answer')),
      transmit: (outgoing) => {
        if (this.isDeaf) return void this.unheard.push(outgoing);
        const text = textOf(outgoing.telegram!);
        const [service, address, value] = text.split(' ');
        this.carried.push(text);
        if (service === 'write') this.states.set(address, value);
        if (service === 'read' && this.answering.has(address))
          this.clock.after(20, () => this.speak(`response ${address} ${this.states.get(address)}`));
        this.clock.after(0, () => events.sent(outgoing));
      },
      close: async () => void (this.events = undefined),
    };
  }

  /** A device's telegram. The engine misses it while the line is cut. */
  speak(text: string, source = 0x1109): void {
    const [, address, value] = text.split(' ');
    this.states.set(address, value);
    this.events?.frame(frameOf(telegram(text, source)));
  }

  cut(): void {
    const { events } = this;
    [this.works, this.events] = [false, undefined];
    for (const outgoing of this.unheard.splice(0).reverse()) events?.returned(outgoing);
    events?.down('cable cut');
  }
}

interface Options {
  at?: string;
  disk?: ReturnType<typeof memoryDisk>;
  connected?: boolean;
}

/** The real engine, hub and send queue on a virtual clock and a `Line`. */
export function cutHouse(sections: string, { at = '2027-03-09 12:00', disk, connected = true }: Options = {}) {
  const zone = TimeZone.named('Europe/Paris');
  const clock = new VirtualClock(zone.parse(at), zone);
  const { logger, lines: log } = recordingLogger();
  const line = new Line(clock, connected);
  const hub = new BusHub(new ReconnectingBus([line], undefined, { clock, logger }), clock);
  const store = {
    saved: (id: string) => disk?.values.get(id),
    save: (id: string, text: string) => void disk?.values.set(id, text),
    record: () => undefined,
  };
  const parts = { clock, logger, store, bus: hub.tap(), journal: disk?.journal, effects: {} as Effects };
  const engine = new Engine(configOf(sections), parts);
  const api = new Api(engine, {
    hub,
    logger,
    status: () => ({ bus: hub.status() }),
    prepare: () => undefined,
  } as never);
  const caller = clientCaller('test');
  const advance = (duration: string) => clock.advance(parseDuration(duration));
  engine.start();
  hub.open();
  return {
    ...{ engine, api, caller, clock, line, hub, log, advance },
    /** `on known` */
    state: (id: string) => `${engine.objects.get(id).text} ${engine.objects.get(id).quality}`,
    write(id: string, text: string, force?: boolean) {
      api.call('write', { values: [{ id, text }], force }, caller);
      clock.advance(0);
    },
    /** Takes what the line has carried since the last call. */
    carried: () => line.carried.splice(0),
    /** The engine tries again within three seconds. */
    mend() {
      line.works = true;
      while (hub.status().state !== 'connected') clock.advance(10);
      advance('2s');
    },
  };
}
