import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { GroupTimer } from '../../../src/lib/bus/secure/group-timer';
import type { Nonce } from '../../../src/lib/bus/secure/wrapper';
import { VirtualClock } from '../../../src/lib/time/virtual-clock';
import { indication } from '../mock-gateway';
import { mockMulticastGroup } from '../multicast-group';
import { BACKBONE_KEY, type Element, GROUP_KEY, GROUP_KEYS, HOUSE, LINKED } from './keyrings';
import { hex, nonceOf, packet, readSecured, timerNotify, unwrapped, wrapper } from './reference';
import { openSecureBus } from './rig';

const TIME = 5_000_000;
const OTHER_KEY = hex('11'.repeat(16));
const routed = (value: number, time = TIME, key = BACKBONE_KEY) =>
  wrapper(key, 0, nonceOf(time, `00faaaaaaaaa 000${value}`), packet('0530', hex(indication(value))));

async function start(content: Element[] = [HOUSE[0]], where = '') {
  const group = mockMulticastGroup();
  const clock = new VirtualClock(Date.UTC(2026, 0, 1));
  const client = await openSecureBus(`routing://${where}?interface=127.0.0.1`, { content, clock });
  await expect.poll(() => group.sent).toHaveLength(1);
  const answer = () => group.multicast(timerNotify(BACKBONE_KEY, nonceOf(TIME, group.sent[0].toString('hex', 12, 20))));
  return { ...group, ...client, clock, answer };
}

test("it asks for the group's timer, and neither sends nor delivers before the answer", async () => {
  const { sent, send, multicast, answer, heard, outcomes, changes, warnings } = await start();
  expect(sent[0]).toEqual(timerNotify(BACKBONE_KEY, nonceOf(0, sent[0].toString('hex', 12, 20))));
  send('write 1/2/3 :01');
  multicast(sent[0]);
  multicast(routed(1, 10));
  expect([changes, heard, sent.length]).toEqual([[], [], 1]);
  answer();
  await expect.poll(() => outcomes).toEqual(['sent']);
  expect(unwrapped(BACKBONE_KEY, sent[1])).toEqual(packet('0530', hex('2900 bce0 fffa 0a03 01 0081')));
  expect([sent[1].readUIntBE(8, 6), warnings()]).toEqual([TIME, []]);
});

test('what is forged, old, repeated or plain is dropped and counted', async () => {
  const { multicast, answer, heard, dropped } = await start();
  answer();
  const plain = packet('0530', hex(indication(5)));
  const packets = [
    routed(1),
    routed(1),
    routed(2, TIME - 999),
    routed(3, TIME - 1000),
    routed(4, 2 ** 47, OTHER_KEY),
    plain,
    routed(6),
  ];
  packets.forEach((each) => multicast(each));
  expect(heard).toEqual(['write 1/2/3 01', 'write 1/2/3 02', 'write 1/2/3 06']);
  expect(dropped()).toEqual({ replayed: 2, wrongMac: 1, plain: 1, noKey: 0 });
});

test('only a busy packet that is wrapped holds telegrams back', async () => {
  const { multicast, answer, send, sent, outcomes } = await start();
  const busy = packet('0532', hex('06 00 0064 0000'));
  answer();
  multicast(busy);
  send('write 1/2/3 :01');
  await expect.poll(() => outcomes).toEqual(['sent']);
  multicast(wrapper(BACKBONE_KEY, 0, nonceOf(TIME), busy));
  send('write 1/2/3 :00');
  expect(sent).toHaveLength(2);
});

test('a router with another key is named', async () => {
  const { multicast, clock, changes } = await start();
  multicast(timerNotify(OTHER_KEY, nonceOf(TIME)));
  clock.advance(3300);
  expect(changes).toEqual([expect.stringMatching(/^wrong backbone key: the router at 127.0.0.9.*export the keyring/)]);
});

test('alone it goes on, and the status doubts the key until somebody uses it', async () => {
  const { multicast, clock, changes, bus } = await start();
  clock.advance(3300);
  expect([changes, bus.status().secure?.warning]).toEqual([
    ['connected'],
    expect.stringContaining('No router has answered'),
  ]);
  multicast(routed(1, TIME, OTHER_KEY));
  expect(bus.status().secure?.warning).toMatch(/^Wrong backbone key/);
  multicast(routed(2));
  expect(bus.status().secure).not.toHaveProperty('warning');
});

test('the keyring gives the group, and the address that Data Secure signs', async () => {
  const backbone: Element = ['Backbone', { ...HOUSE[0][1], MulticastAddress: '239.1.2.3' }];
  const own: Element = ['Interface', { Type: 'Backbone', IndividualAddress: '0.0.5' }, LINKED];
  const { answer, send, sent, outcomes, destinations, warnings } = await start([backbone, own, GROUP_KEYS]);
  answer();
  send('write 1/2/3 :01');
  await expect.poll(() => outcomes).toEqual(['sent']);
  expect(readSecured(GROUP_KEY, unwrapped(BACKBONE_KEY, sent[1])!.toString('hex', 6))).toMatchObject({
    addresses: '00050a03',
  });
  expect([[...destinations], warnings()]).toEqual([['239.1.2.3'], []]);
  expect([...(await start([backbone], '224.0.23.12')).destinations]).toEqual(['224.0.23.12']);
});

test('no datagram upsets it, or moves its timer', async () => {
  const { multicast, answer, heard, changes } = await start();
  answer();
  const packets = fc.tuple(
    fc.constantFrom('0950', '0955', '0530', '0532', '0201'),
    fc.uint8Array({ maxLength: 60, size: 'max' }),
  );
  for (const [service, body] of fc.sample(packets, { seed: 1, numRuns: 2000 })) multicast(packet(service, body));
  multicast(routed(1));
  expect([heard, changes]).toEqual([['write 1/2/3 01'], ['connected']]);
});

describe('the timer', () => {
  const theirs = (number: number): Nonce => ({ number, serial: hex('00faaaaaaaaa'), tag: 7 });

  function startTimer(role: 'keeper' | 'follower') {
    const clock = new VirtualClock(0);
    const timer = new GroupTimer(1000, clock);
    const notifies: (Nonce & { at: number })[] = [];
    timer.start({ notify: (nonce) => notifies.push({ ...nonce, at: clock.steady() }), synchronised: () => undefined });
    timer.hearNotify(role === 'follower' ? { ...notifies[0], number: TIME } : theirs(TIME));
    if (role === 'keeper') clock.advance(3300);
    /** The next notify, and after how long it came. */
    const next = () => {
      const [from, count] = [clock.steady(), notifies.length];
      while (notifies.length === count) clock.advance(10);
      return { ...notifies[count], after: notifies[count].at - from };
    };
    return { clock, timer, next };
  }

  const between = (from: number, to: number) => expect.toSatisfy((value: number) => value >= from && value <= to + 1);

  test.each([
    ['keeper', between(10_000, 10_300), between(100, 200)],
    ['follower', between(10_400, 11_400), between(300, 1300)],
  ] as const)('a %s notifies in its own ranges, and answers a late packet once', (role, periodic, update) => {
    const quiet = startTimer(role);
    expect(quiet.next()).toMatchObject({ after: periodic, serial: quiet.timer.serial });
    expect(quiet.next().after).toEqual(between(9990, 10_300));
    const { timer, next } = startTimer(role);
    expect([timer.hearWrapper(theirs(0)), timer.hearWrapper({ ...theirs(0), tag: 8 })]).toEqual([false, false]);
    timer.stamp();
    expect(next()).toMatchObject({
      after: update,
      serial: theirs(0).serial,
      tag: 7,
      number: between(TIME, TIME + 5000),
    });
    expect(next().after).toBeGreaterThan(9000);
  });

  test("another's notify makes a keeper a follower, and cancels its update", () => {
    const { timer, next } = startTimer('keeper');
    timer.hearWrapper(theirs(0));
    timer.hearNotify(theirs(timer.value + 50));
    expect(next().after).toEqual(between(10_400, 11_400));
  });

  test('it only moves forward, and no two packets share a nonce', () => {
    const { timer } = startTimer('follower');
    timer.hearWrapper(theirs(TIME + 500));
    timer.hearNotify(theirs(TIME));
    expect(timer.value).toBe(TIME + 500);
    expect(new Set(Array.from({ length: 5000 }, () => timer.stamp().tag)).size).toBe(5000);
  });
});
