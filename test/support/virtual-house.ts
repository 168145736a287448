import { parseDuration } from '../../src/lib/time/duration';
import { TimeZone } from '../../src/lib/time/time-zone';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import type { Bus, BusListener, BusStatus } from '../../src/lib/bus/bus';
import { BusHub } from '../../src/lib/bus/hub';
import { throwIfBroken } from '../../src/lib/config/findings';
import { mergeChanges } from '../../src/lib/config/merge';
import { parseIndividualAddress } from '../../src/lib/datapoints/address';
import type { Effects } from '../../src/lib/engine/effects';
import { Engine } from '../../src/lib/engine/engine';
import { type HouseConfig, readHouseConfig } from '../../src/lib/engine/grammar';
import type { Journal, Json } from '../../src/lib/engine/store';
import { RleibdExtension } from '../../src/lib/rleibd/extension';
import { readXml } from '../../src/lib/xml/read';
import { recordingLogger } from './log';
import { telegram, textOf } from './telegrams';

export function configOf(sections: string): HouseConfig {
  const { config, findings } = readHouseConfig(readXml(`<config>${sections}</config>`, 'test.xml'));
  throwIfBroken(findings);
  return config;
}

/** What outlives an engine: hand it to the next one to play a restart. */
export function memoryDisk() {
  const entries = new Map<string, Json>();
  const journal: Journal & { lastAlive: number | undefined } = {
    entries: () => entries,
    set: (key, value) => void entries.set(key, JSON.parse(JSON.stringify(value))),
    delete: (key) => void entries.delete(key),
    lastAlive: undefined,
  };
  return { journal, values: new Map<string, string>(), isDown: false };
}

export interface VirtualHouseOptions {
  at?: string;
  zone?: string;
  disk?: ReturnType<typeof memoryDisk>;
  effects?: Partial<Effects>;
  oneShot?: boolean;
  /** With false the bus stays down until `connect()`. */
  connected?: boolean;
}

/** The real engine on a virtual clock and a bus that only records. */
export function virtualHouse(sections: string, options: VirtualHouseOptions = {}) {
  const { at = '2027-03-09 12:00', disk, connected = true } = options;
  const zone = TimeZone.named(options.zone ?? 'Europe/Paris');
  const clock = new VirtualClock(zone.parse(at), zone);
  const { logger, lines } = recordingLogger();
  /** Telegrams such as `write 1/2/3 :01`. */
  const sent: string[] = [];
  /** Changes such as `2027-3-9 12:00:00 lamp=on`. */
  const timeline: string[] = [];
  const effects: string[] = [];
  let listener: BusListener | undefined;
  let state: BusStatus['state'] = connected ? 'connected' : 'connecting';
  const link: Bus = {
    hasPeers: true,
    open(given) {
      listener = given;
      if (connected) given.connected();
    },
    send(outgoing, done) {
      sent.push(textOf(outgoing));
      done?.();
    },
    status: () => ({ state, url: 'test', queued: 0, sent: sent.length, received: 0, failed: 0 }),
    close: async () => undefined,
  };
  const hub = new BusHub(link, clock);
  const bus = hub.tap();
  hub.open();
  const record = async (text: string) => void effects.push(text);
  const engine = new Engine(configOf(sections), {
    ...{ clock, logger, bus, journal: disk?.journal, oneShot: options.oneShot },
    store: {
      saved: (id) => (disk?.isDown ? undefined : disk?.values.get(id)),
      isLoading: () => disk?.isDown ?? false,
      save: (id, text) => disk?.values.set(id, text),
      record: () => undefined,
    },
    effects: {
      runCommand: (command) => ({ finished: record(`shell ${JSON.stringify(command)}`).then(() => 0) }),
      sendMail: ({ to, subject, text }) => record(`mail ${to}|${subject}|${text}`),
      sendSms: ({ to, text }) => record(`sms ${to}|${text}`),
      request: ({ method, url, body = '' }) => void effects.push(`http ${method} ${url} ${body}`.trim()),
      sendToPort: (port, data) => record(`port ${port} ${Buffer.from(data).toString('latin1')}`),
      createScript: () => {
        throw new Error('This house has no Lua');
      },
      ...options.effects,
    },
  });
  engine.onChange(({ object, time }) => timeline.push(`${zone.linknxTime(time)} ${object.id}=${object.text}`));
  const rleibd = new RleibdExtension();
  rleibd.start({ engine, logger });
  engine.start();

  return {
    ...{ engine, clock, log: lines, sent, timeline, effects },
    text: (id: string) => engine.objects.get(id).text,
    write(id: string, text: string) {
      const object = engine.objects.get(id);
      engine.write(object, object.parse(text), { kind: 'client', client: 'test' });
    },
    hear: (text: string, source = '1.1.9') => listener?.telegram(telegram(text, parseIndividualAddress(source))),
    advance: (duration: string) => clock.advance(parseDuration(duration)),
    connect() {
      state = 'connected';
      listener?.connected();
    },
    disconnect() {
      state = 'disconnected';
      listener?.disconnected('the test says so');
    },
    /** As `<write><config>` does. */
    change(changed: string) {
      const { xml, restated } = mergeChanges(engine.config, [readXml(`<config>${changed}</config>`, 'request')]);
      const { config, findings } = readHouseConfig(xml, engine.config);
      throwIfBroken(findings);
      engine.apply(config, restated);
    },
    reload: (edited: string) => engine.apply(configOf(edited)),
    stop() {
      if (disk) disk.journal.lastAlive = clock.now();
      rleibd.stop();
      engine.stop();
    },
  };
}
