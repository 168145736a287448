import path from 'node:path';
import { onTestFinished } from 'vitest';
import type { Bus, BusListener, BusStatus, SendDone } from '../../src/lib/bus/bus';
import { BusHub } from '../../src/lib/bus/hub';
import { parseIndividualAddress } from '../../src/lib/datapoints/address';
import type { Effects } from '../../src/lib/engine/effects';
import { Engine } from '../../src/lib/engine/engine';
import type { RecordLimits } from '../../src/lib/recorder/entries';
import { Recorder } from '../../src/lib/recorder/recorder';
import { DAY, parseDuration } from '../../src/lib/time/duration';
import { TimeZone } from '../../src/lib/time/time-zone';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { recordingLogger } from '../support/log';
import { scratchFolder } from '../support/scratch';
import { telegram } from '../support/telegrams';
import { configOf } from '../support/virtual-house';

export const zone = TimeZone.named('Europe/Paris');

export const stairs = (delay = '2m') => `
  <objects>
    <object id="Motion" gad="4/0/1" type="1.001" init="off"/>
    <object id="Lamp" gad="1/0/2" type="1.001" init="off"/>
    <object id="Outside" gad="3/1/1" type="9.001"/>
    <object id="Note" type="28.001" init=""/>
  </objects>
  <rules>
    <rule id="stairs">
      <condition type="object" id="Motion" value="on" trigger="true"/>
      <actionlist><action type="set-value" id="Lamp" value="on"/></actionlist>
      <actionlist type="on-false"><action type="set-value" id="Lamp" value="off" delay="${delay}"/></actionlist>
    </rule>
  </rules>`;

export interface RecordedHouseOptions extends Partial<RecordLimits> {
  file?: string;
  at?: string;
  sections?: string;
  connected?: boolean;
}

/** The real engine, hub and recorder on a virtual clock, and a link that the test plays. It needs the build. */
export function recordedHouse(options: RecordedHouseOptions = {}) {
  const { file = path.join(scratchFolder(), 'house.db'), at = '2027-03-09 02:00', sections = stairs() } = options;
  const { keep = 90 * DAY, maxBytes = 2 ** 30 } = options;
  const clock = new VirtualClock(zone.parse(at), zone);
  const { logger, lines } = recordingLogger();
  const unsent: SendDone[] = [];
  let listener: BusListener | undefined;
  let state: BusStatus['state'] = 'connecting';
  const link: Bus = {
    hasPeers: false,
    open: (given) => (listener = given),
    send: (_, done = () => undefined) => (state === 'connected' ? done() : unsent.push(done)),
    status: () => ({ state, url: 'virtual:', queued: 0, sent: 0, received: 0, failed: 0 }),
    close: async () => undefined,
  };
  const hub = new BusHub(link, clock);
  const store = { saved: () => undefined, save: () => undefined, record: () => undefined };
  const engine = new Engine(configOf(sections), { clock, logger, bus: hub.tap(), store, effects: {} as Effects });
  const recorder = new Recorder(file, { keep, maxBytes });
  const house = {
    file,
    clock,
    engine,
    hub,
    recorder,
    unsent,
    log: lines,
    hear: (text: string, source = '1.1.37') => listener?.telegram(telegram(text, parseIndividualAddress(source))),
    write(id: string, text: string) {
      const object = engine.objects.get(id);
      engine.write(object, object.parse(text), { kind: 'client', client: 'test' });
    },
    advance: (duration: string) => clock.advance(parseDuration(duration)),
    /** Gives the recorder's thread the time that a virtual clock does not. */
    flush: () => recorder.ask('summary', {}),
    why: (id: string, time?: string) => recorder.ask('why', { id, at: time ? zone.parse(time) : clock.now() }),
    connect() {
      state = 'connected';
      listener?.connected();
    },
    disconnect(problem: string) {
      state = 'disconnected';
      listener?.disconnected(problem);
    },
    async stop() {
      engine.stop();
      await recorder.stop();
    },
  };
  recorder.start({ engine, hub, clock, logger });
  onTestFinished(() => house.stop());
  engine.start();
  hub.open();
  if (options.connected ?? true) house.connect();
  return house;
}
