import { setImmediate as turn } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createBus } from '../../src/lib/bus/create-bus';
import { BusHub } from '../../src/lib/bus/hub';
import { readDeviceInfo } from '../../src/lib/bus/management/device-info';
import { Jobs } from '../../src/lib/bus/management/jobs';
import { findInProgrammingMode } from '../../src/lib/bus/management/programming-mode';
import { parseLine, scanLine } from '../../src/lib/bus/management/scan';
import { ManagementSession } from '../../src/lib/bus/management/session';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { recordingLogger } from '../support/log';
import { until } from '../support/until';
import { frame, MockGateway } from './mock-gateway';
import { attachLine, MDT_SWITCH, type MockDeviceSettings } from './mock-line';

/** Our tunnel is 1.1.250. */
async function openLine(devices: Record<string, MockDeviceSettings>) {
  const gateway = await MockGateway.start();
  const line = attachLine(gateway, devices);
  const clock = new VirtualClock(0);
  const { logger, lines } = recordingLogger('warn');
  const hub = new BusHub(createBus({ url: gateway.url, sendInterval: 0 }, { clock, logger }), clock);
  onTestFinished(() => hub.close());
  hub.open();
  await until('the tunnel', () => hub.status().state === 'connected');
  /** Time passes only while no datagram is under way. */
  const passTimeUntil = async (isMet: () => unknown) => {
    while (!isMet()) {
      const count = gateway.frames.length;
      for (let idle = 0; idle < 4; idle++) await turn();
      if (gateway.frames.length === count && !isMet()) clock.advance(40);
    }
  };
  const controller = new AbortController();
  const run = async <T>(procedure: (session: ManagementSession) => Promise<T>): Promise<T> => {
    let hasEnded = false;
    const result = ManagementSession.run(hub, clock, controller.signal, procedure);
    void result.catch(() => undefined).then(() => (hasEnded = true));
    await passTimeUntil(() => hasEnded);
    return result;
  };
  const info = () => run((session) => readDeviceInfo(session, 0x1105));
  return { gateway, line, clock, hub, lines, controller, run, info, passTimeUntil, device: line.devices['1105'] };
}

const SWITCH_INFO = {
  address: '1.1.5',
  state: 'present',
  mask: '07B0',
  system: 'System B',
  manufacturerId: 131,
  manufacturer: 'MDT',
  serialNumber: '0083:0102031E',
  orderNumber: 'AKS-0816',
  programmingMode: false,
};

describe('asking one device', () => {
  test('is one connection with numbered requests, from our own address at system priority', async () => {
    const { info, device, gateway } = await openLine({ '1105': MDT_SWITCH });
    expect(await info()).toEqual(SWITCH_INFO);
    expect(device.heard.join(' ')).toBe(
      '80 4300 c2 47d5000c1001 c6 4bd5000b1001 ca 4fd5000f1001 ce 53d500361001 d2 81',
    );
    expect(gateway.taken[0]).toBe('1100b06011fa11050080');
  });

  test.each<[string, MockDeviceSettings]>([
    ['misses requests', { misses: 3 }],
    ['repeats its responses, and acknowledges late', { stutters: true }],
    ['takes no connection', { manner: 'unconnected' }],
  ])('works with one that %s', async (_, quirk) => {
    const { info, device } = await openLine({ '1105': { ...MDT_SWITCH, ...quirk } });
    expect([await info(), device.isConnected]).toEqual([SWITCH_INFO, false]);
  });

  test.each<[string, MockDeviceSettings, object]>([
    ['has no properties', {}, { state: 'present', mask: '07B0', system: 'System B' }],
    [
      'ignores a property, has no serial number and a binary order number',
      { mask: '0705', properties: { 11: '000000000000', 12: null, 15: '0102ff' } },
      { state: 'present', mask: '0705', system: 'System 7', orderNumber: '0102FF' },
    ],
    [
      'is of System 1',
      { mask: '0012', memory: { '0104': '01', '0060': '81' } },
      {
        state: 'present',
        mask: '0012',
        system: 'System 1',
        manufacturerId: 1,
        manufacturer: 'Siemens',
        programmingMode: true,
      },
    ],
    ['is secured', { mask: 'ffff' }, { state: 'secured' }],
    ['is busy', { manner: 'busy' }, { state: 'taken' }],
    ['only acknowledges', { manner: 'mute' }, { state: 'taken' }],
  ])('tells no more than one that %s', async (_, settings, expected) => {
    const { info, device } = await openLine({ '1105': settings });
    expect([await info(), device.isConnected]).toEqual([{ address: '1.1.5', ...expected }, false]);
  });

  test.each([false, true])(
    'fails if nobody is there (behind a coupler: %s), and logs nothing',
    async (isBehindCoupler) => {
      const { info, line, lines, hub } = await openLine({});
      line.isBehindCoupler = isBehindCoupler;
      await expect(info()).rejects.toThrow('No device answers at 1.1.5');
      expect([lines, hub.status().failed]).toEqual([[], 0]);
    },
  );

  test("takes no answer that is meant for somebody else's address", async () => {
    const { info, line, gateway } = await openLine({});
    const confirm = gateway.onTaken!;
    gateway.onTaken = (cemi) => (confirm(cemi), line.indicate('60', '1105', '1101', '434007b0'));
    await expect(info()).rejects.toThrow('No device answers');
  });
});

describe('the connection to a device is closed', () => {
  async function stalled() {
    const opened = await openLine({ '1105': { manner: 'mute' } });
    const start = () =>
      ManagementSession.run(opened.hub, opened.clock, opened.controller.signal, (s) => readDeviceInfo(s, 0x1105));
    const asked = () => until('the request', () => opened.device.heard.length > 1);
    return { ...opened, start, asked };
  }

  test('when it is cancelled', async () => {
    const { start, asked, controller, device } = await stalled();
    const result = start();
    await asked();
    controller.abort();
    await expect(result).rejects.toThrow('aborted');
    expect(device.heard.at(-1)).toBe('81');
  });

  test('when the engine stops', async () => {
    const { start, asked, hub, device, clock } = await stalled();
    const failure = expect(start()).rejects.toThrow('being closed');
    await asked();
    await Promise.all([hub.close(), failure]);
    expect([device.heard.at(-1), clock.pendingTimers]).toEqual(['81', 0]);
  });

  test('when whoever asked has gone', async () => {
    const { hub, clock, device, passTimeUntil } = await stalled();
    const jobs = new Jobs(hub, clock);
    const job = jobs.start(async (session) => {
      await session.send(0x1105, { kind: 'connect' });
      await session.pause(60_000);
    });
    await passTimeUntil(() => device.heard.includes('81'));
    expect(clock.steady()).toBeLessThan(6000);
    await expect(jobs.follow(job)).rejects.toThrow('nobody followed it');
  });

  test('with its link, and no frame of it waits for the next', async () => {
    const { start, asked, gateway, hub } = await stalled();
    const result = start();
    await asked();
    gateway.send(frame('0209', '0100 0801 00000000 0000'));
    await expect(result).rejects.toThrow('The bus was lost: the gateway closed the tunnel');
    expect(hub.status().queued).toBe(0);
  });
});

test.each([false, true])(
  'a scan (behind a coupler: %s) takes under a minute, at a low pace',
  async (isBehindCoupler) => {
    const { run, line, clock, gateway, lines } = await openLine({
      '1200': { mask: '0912' },
      '1205': {},
      '1206': { manner: 'busy' },
      '1207': { mask: 'ffff' },
      '1208': { misses: 1 },
      '12ff': { manner: 'mute' },
      '1305': {},
    });
    line.isBehindCoupler = isBehindCoupler;
    const { devices } = await run((session) => scanLine(session, parseLine('1.2'), new Set([0x1208]), () => undefined));
    expect(devices.map(({ address, state, mask = '-' }) => `${address} ${state} ${mask}`)).toEqual([
      '1.2.0 present 0912',
      '1.2.5 present 07B0',
      '1.2.6 taken -',
      '1.2.7 secured -',
      '1.2.8 present 07B0',
      '1.2.255 taken -',
    ]);
    expect(Object.values(line.devices).filter(({ isConnected }) => isConnected)).toEqual([]);
    expect(clock.steady()).toBeLessThan(55_000);
    expect(gateway.taken.length / (clock.steady() / 1000)).toBeLessThan(isBehindCoupler ? 13 : 7);
    expect(lines).toEqual([]);
  },
);

test.each(['1', '1.16', '16.1', '1.1.5', '1/1', ''])('%j is no line', (text) => {
  expect(() => parseLine(text)).toThrow('is not a line');
});

test('devices in programming mode are counted, also if they share an address', async () => {
  const { run, line, gateway } = await openLine({
    '1105': { isProgramming: true },
    '1106': {},
    ffff: { isProgramming: true },
  });
  const answer = gateway.onTaken!;
  gateway.onTaken = (cemi) => (answer(cemi), line.indicate('e0', 'ffff', '0000', '0140'));
  expect(await run(findInProgrammingMode)).toEqual([
    { address: '1.1.5', count: 1 },
    { address: '15.15.255', count: 2 },
  ]);
});

test('somebody who connects to us is told to disconnect', async () => {
  const { line, gateway } = await openLine({});
  line.indicate('60', '1101', '11fb', '80');
  line.indicate('60', '1102', '11fa', '80');
  await expect.poll(() => gateway.taken).toEqual(['1100b06011fa11020081']);
});
