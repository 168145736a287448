import path from 'node:path';
import { Api } from '../../src/lib/api/api';
import { SystemClock } from '../../src/lib/time/system-clock';
import { createBus } from '../../src/lib/bus/create-bus';
import { BusHub } from '../../src/lib/bus/hub';
import { throwIfBroken } from '../../src/lib/config/findings';
import { formatGroupAddress, parseGroupAddress } from '../../src/lib/datapoints/address';
import { formatPayload } from '../../src/lib/datapoints/payload';
import { Engine } from '../../src/lib/engine/engine';
import { readHouseConfig } from '../../src/lib/engine/grammar';
import { Protocol } from '../../src/lib/protocol/protocol';
import { startWebServer } from '../../src/lib/web/web-server';
import { readXml } from '../../src/lib/xml/read';
import { recordingLogger } from '../support/log';

export interface HouseOptions {
  /** `<object>` elements. */
  objects?: string;
  /** `<function>` elements. */
  functions?: string;
  visu?: string;
  token?: string;
  names?: string[];
  /** Answers the questions to the recorder. */
  record?: (question: string, input: never) => unknown;
  history?: (id: string, range: { since?: number; until: number }) => { time: number; text: string }[];
}

function configOf(objects: string, functions = '') {
  const { config, findings } = readHouseConfig(
    readXml(`<config><objects>${objects}</objects><functions>${functions}</functions></config>`, 'linknx.xml'),
  );
  throwIfBroken(findings);
  return config;
}

/** A real engine and web server on a virtual bus. The benchmark uses it too, so it knows nothing of the test runner. */
export async function startHouse({
  objects = '',
  functions,
  visu,
  token,
  names = [],
  history = () => [],
  record,
}: HouseOptions = {}) {
  const clock = new SystemClock();
  const { logger, lines: log } = recordingLogger('warn');
  const hub = new BusHub(createBus({ url: 'virtual:' }, { clock, logger }), clock);
  const commands: unknown[] = [];
  const effects = { runCommand: (command: unknown) => (commands.push(command), { finished: Promise.resolve(0) }) };
  const store = { saved: () => undefined, save() {}, record() {} };
  const engine = new Engine(configOf(objects, functions), {
    clock,
    logger,
    bus: hub.tap(),
    store,
    effects: effects as never,
  });
  const host = {
    hub,
    logger,
    prepare: () => undefined,
    record: record && { ask: async (question: string, input: never) => record(question, input) },
    history: async (id: string, range: never) => history(id, range),
  };
  const protocol = new Protocol(new Api(engine, host as never), logger);
  /** What the server has sent, such as `1/2/3 01`; a value that does not fit the header has brackets: `1/2/3 [ff]`. */
  const writes: string[] = [];
  const reads: string[] = [];
  hub.watch(({ service, destination, payload }, direction) => {
    const data = typeof payload === 'number' ? formatPayload(payload) : `[${formatPayload(payload)}]`;
    if (direction === 'out' && service === 'write') writes.push(`${formatGroupAddress(destination)} ${data}`);
    if (direction === 'out' && service === 'read') reads.push(formatGroupAddress(destination));
  });
  engine.start();
  hub.open();
  const start = (port: number) =>
    startWebServer({ port, token, names, visu: visu && path.resolve(visu) }, { protocol, logger });
  let server = await start(0);
  const { url } = server;
  return {
    ...{ url, engine, hub, log, writes, reads, commands, clock, logger },
    clients: () => server.clients(),
    /** A telegram from a device: a number for up to 6 bits, or else hexadecimal bytes. */
    hear(address: string, data: number | string | Uint8Array, service: 'write' | 'response' = 'write') {
      const payload = typeof data === 'string' ? Buffer.from(data, 'hex') : data;
      hub.inject({ service, source: 0x1105, destination: parseGroupAddress(address), payload });
    },
    useBus: (other: string) => hub.replaceLink(createBus({ url: other }, { clock, logger })),
    reconfigure: (changed: string) => engine.apply(configOf(changed)),
    stopServer: () => server.close(),
    async startServer() {
      server = await start(Number(new URL(url).port));
    },
    async close() {
      await server.close();
      engine.stop();
      await hub.close();
    },
  };
}

export type House = Awaited<ReturnType<typeof startHouse>>;
