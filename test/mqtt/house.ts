import { Api } from '../../src/lib/api/api';
import { SystemClock } from '../../src/lib/time/system-clock';
import type { Bus, BusListener, SendDone } from '../../src/lib/bus/bus';
import type { Effects } from '../../src/lib/engine/effects';
import { Engine } from '../../src/lib/engine/engine';
import { readHouseConfig } from '../../src/lib/engine/grammar';
import { readXml } from '../../src/lib/xml/read';
import { recordingLogger } from '../support/log';
import { telegram, textOf } from '../support/telegrams';

export function configOf(objects: string, services = '', functions = '') {
  const xml = `<config><objects>${objects}</objects><functions>${functions}</functions><services>${services}</services></config>`;
  return readHouseConfig(readXml(xml, 'linknx.xml')).config;
}

/** An engine without rules, on a bus that records what is sent. */
export function houseOf(objects: string, services: string, functions = '') {
  const clock = new SystemClock();
  const { logger, lines } = recordingLogger('notice');
  const sent: string[] = [];
  const waiting: SendDone[] = [];
  let isStalled = false;
  let listener: BusListener;
  const bus = {
    open: (given: BusListener) => (listener = given),
    send(telegram, done = () => undefined) {
      sent.push(textOf(telegram));
      if (isStalled) waiting.push(done);
      else done();
    },
  } as unknown as Bus;
  const store = { saved: () => undefined, save() {}, record() {} };
  const engine = new Engine(configOf(objects, services, functions), {
    clock,
    logger,
    bus,
    store,
    effects: {} as Effects,
  });
  engine.start();
  return {
    ...{ api: new Api(engine), engine, clock, logger, lines, sent },
    /** From now on, the test ends each telegram. */
    stall() {
      isStalled = true;
      return waiting;
    },
    hear: (text: string) => listener.telegram(telegram(text)),
    text: (id: string) => engine.objects.get(id).text,
    write(id: string, text: string) {
      const object = engine.objects.get(id);
      engine.write(object, object.parse(text), { kind: 'client', client: 'test' });
    },
  };
}
