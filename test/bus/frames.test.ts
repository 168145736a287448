import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeCemi, encodeCemi, MESSAGE } from '../../src/lib/bus/frames/cemi';
import { frameOf, telegramOf } from '../../src/lib/bus/frames/group-telegram';
import { decodeDescription } from '../../src/lib/bus/links/knxnet/description';
import { decodePacket } from '../../src/lib/bus/links/knxnet/packets';
import { telegram } from '../support/telegrams';
import { description } from './mock-gateway';

const bytes = (hex: string) => Buffer.from(hex.replaceAll(' ', ''), 'hex');
const telegramIn = (cemi: Buffer) => {
  const message = decodeCemi(cemi);
  return message && telegramOf(message.frame);
};
const SENDER = { host: '192.0.2.1', port: 3671 };

test('every telegram survives cEMI', () => {
  const address = fc.nat(0xffff);
  const telegrams = fc.record({
    service: fc.constantFrom('write', 'response'),
    source: address,
    destination: address,
    payload: fc.oneof(fc.nat(63), fc.uint8Array({ minLength: 1, maxLength: 253, size: 'max' })),
    priority: fc.constantFrom('system', 'urgent', 'normal', 'low'),
  });
  for (const each of fc.sample(telegrams, { seed: 1, numRuns: 300 })) {
    expect(telegramIn(encodeCemi(MESSAGE.indication, frameOf(each)))).toEqual(each);
  }
});

test.each([
  ['system', 14, 0xb0],
  ['normal', 14, 0xb4],
  ['urgent', 14, 0xb8],
  ['low', 14, 0xbc],
  ['low', 15, 0x3c],
] as const)('priority %s with %i bytes has the control byte of the standard', (priority, length, control) => {
  expect(encodeCemi(MESSAGE.request, frameOf({ ...telegram(`write 1/2/3 ${'00'.repeat(length)}`), priority }))[2]).toBe(
    control,
  );
});

test('additional information is skipped', () => {
  expect(telegramIn(bytes('2904 04021234 bce0 1109 0a03 01 0081'))).toMatchObject(telegram('write 1/2/3 :01', 0x1109));
});

test.each([
  ['to one device', '2900 b060 1109 1101 01 0081'],
  ['a programming broadcast', '2900 b0e0 1109 0000 01 0100'],
  ['KNX Data Secure', '2900 bce0 1109 0a03 0e 03f1 10 000000000001 0081 01020304'],
  ['cut short', '2900 bce0 1109 0a03 03 0080 0c'],
])('a frame that is %s is no group telegram', (_, hex) => {
  expect(telegramIn(bytes(hex))).toBeUndefined();
});

test.each([
  ['1100 b060 1101 111e 00 80', { isGroup: false, priority: 'system', isRepeat: false, tpdu: Uint8Array.of(0x80) }],
  ['2900 9ce0 1101 111e 01 0081', { isGroup: true, priority: 'low', isRepeat: true, tpdu: Uint8Array.of(0, 0x81) }],
])('%s is a whole frame, and is written back the same', (hex, expected) => {
  const { code, frame } = decodeCemi(bytes(hex))!;
  expect(frame).toEqual({ source: 0x1101, destination: 0x111e, ...expected });
  expect(encodeCemi(code, frame)).toEqual(bytes(hex));
});

test('a description tells which services are secured', () => {
  expect(decodeDescription(bytes(description('Büro', '03010401')), SENDER)).toEqual({
    endpoint: SENDER,
    name: 'Büro',
    individualAddress: 0x1100,
    multicastGroup: '224.0.23.12',
    services: ['tunnelling', 'routing'],
    secured: ['tunnelling'],
  });
});

test('no damage to a frame makes a decoder throw', () => {
  const samples = [
    '0610 0530 0011 2900 bce0 1109 0a03 01 0081',
    '2900 bce0 1109 0a03 03 0080 0c1a',
    description('x', '0401'),
  ];
  const damage = fc.tuple(fc.constantFrom(...samples), fc.array(fc.tuple(fc.nat(80), fc.nat(255))), fc.nat(80));
  for (const [hex, changes, length] of fc.sample(damage, { seed: 1, numRuns: 3000 })) {
    const datagram = bytes(hex).subarray(0, length);
    for (const [index, value] of changes) datagram[index] = value;
    expect(() => [decodePacket(datagram), decodeCemi(datagram), decodeDescription(datagram, SENDER)]).not.toThrow();
  }
});
