import { createPrivateKey } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeCemi, encodeCemi, MESSAGE } from '../../../src/lib/bus/frames/cemi';
import { Ccm } from '../../../src/lib/bus/secure/ccm';
import { openApdu, sealApdu } from '../../../src/lib/bus/secure/data-secure';
import { Handshake } from '../../../src/lib/bus/secure/handshake';
import { deriveKey } from '../../../src/lib/bus/secure/password-keys';
import { decodeTimerNotify, encodeTimerNotify, unwrap, wrap } from '../../../src/lib/bus/secure/wrapper';
import { hex, nonceOf, packet, securedApdu, timerNotify, wrapper } from './reference';

// The examples of the KNX Association's application notes 158 (Data Secure) and 159 (IP Secure).

const COUNTING_KEY = hex('000102030405060708090a0b0c0d0e0f');
const DEVICE_KEY = hex('e158e4012047bd6cc41aafbc5c04c1fc');
const USER_KEY = hex('03fcedb66660251ec81a1a716901696a');
const NONCE = { number: 0xc0c1c2c3c4c5, serial: hex('00fa12345678'), tag: 0xaffe };
const RESPONSE = hex(
  '0001 bdf099909923143ef0a5de0b3be3687bc5bd3cf5f9e6f901699cd870ec1ff824 a922505aaa436163570bd5494c2df2a3',
);

function exampleHandshake(): Handshake {
  const key = hex('302e020100300506032b656e04220420 b8fabd62665d8b9e8a9d8b1f4bca42c8c2789a6110f50e9dd785b3ede883f378');
  return new Handshake(createPrivateKey({ key, type: 'pkcs8', format: 'der' }));
}

test('passwords become keys', async () => {
  expect(await deriveKey('device', 'trustme')).toEqual(DEVICE_KEY);
  expect(await deriveKey('user', 'secret')).toEqual(USER_KEY);
  expect(await deriveKey('user', '')).toEqual(hex('e9c304b914a35175fd7d1c673ab52fe1'));
  expect(await deriveKey('keyring', 'pwd')).toEqual(hex('c9596c2a178d798683d29aa4526d6099'));
});

test('a session is opened', () => {
  const handshake = exampleHandshake();
  const publicKey = '0aa227b4fd7a32319ba9960ac036ce0e5c4507b5ae55161f1078b1dcfb3cb631';
  expect(handshake.request()).toEqual(packet('0951', hex(`0802 00000000 0000 ${publicKey}`)));
  const offer = handshake.accept(RESPONSE)!;
  expect([DEVICE_KEY, USER_KEY].map((key) => offer.isSignedWith(new Ccm(key)))).toEqual([true, false]);
  const authenticate = offer.authenticate(1, new Ccm(USER_KEY));
  expect(authenticate).toEqual(hex('061009530018 0001 1f1d59ea9f12a152e5d9727f08462cde'));
  expect(wrap(offer.key, offer.id, { ...NONCE, number: 0 }, authenticate)).toEqual(
    hex(
      '06100950003e 0001 000000000000 00fa12345678 affe 7915a4f36e6e4208d28b4a207d8f35c0d138c26a7b5e7169 52dba8e7e4bd80bd7d868a3ae78749de',
    ),
  );
  const status = hex('0001 000000000000 00faaaaaaaaa affe 26156db5c749888f a373c3e0b4bde4497c395e4b1c2f46a1');
  expect(unwrap(offer.key, status)?.packet).toEqual({ service: 0x0954, body: hex('0000') });
});

test('a public key that would make the session key known is refused', () => {
  expect(exampleHandshake().accept(Buffer.concat([hex('0001'), Buffer.alloc(48)]))).toBeUndefined();
});

test('routing', () => {
  const key = new Ccm(COUNTING_KEY);
  const inner = hex('061005300011 2900bcd011590ade010081');
  const wrapped = hex(
    '061009500037 0000 c0c1c2c3c4c5 00fa12345678 affe b7ee7e8a1c2f7bbabec775fd6e10d0bc4b 7212a03aaae49da85689774c1d2b4da4',
  );
  const nonce = nonceOf(NONCE.number, '00fa12345678 affe');
  expect([wrap(key, 0, NONCE, inner), wrapper(COUNTING_KEY, 0, nonce, inner)]).toEqual([wrapped, wrapped]);
  expect(unwrap(key, wrapped.subarray(6))).toMatchObject({ session: 0, nonce: NONCE, packet: { service: 0x0530 } });
  expect(encodeTimerNotify(key, NONCE)).toEqual(timerNotify(COUNTING_KEY, nonce));
  expect(decodeTimerNotify(key, timerNotify(COUNTING_KEY, nonce).subarray(6))).toEqual(NONCE);
});

test('one cipher serves packets of every length, also of those that need no padding', () => {
  const key = new Ccm(COUNTING_KEY);
  for (let length = 0; length < 300; length++) {
    const inner = packet('0420', Buffer.alloc(length, length));
    const expected = wrapper(COUNTING_KEY, 3, nonceOf(length, '00fa12345678 affe'), inner);
    expect(wrap(key, 3, { ...NONCE, number: length }, inner).equals(expected)).toBe(true);
    expect(unwrap(key, expected.subarray(6))?.packet?.body.length).toBe(length);
  }
});

test.each([
  [0xff67, 0xff00, 4, '03d7', '6767242a2308ca76a11774214ee4cf5d94909f743d05 0d8fc168'],
  [0xff00, 0xff67, 3, '03d6', '706f533105503557cb2b24f1dd341b60b7e017ecd6b0 6849a72b'],
])('Data Secure from %d to %d', (source, destination, sequence, service, sealed) => {
  const [key, addressing] = [new Ccm(COUNTING_KEY), { source, destination, isGroup: false }];
  const plain = hex(`${service} 05351001 202122232425262728292a2b2c2d2e2f`);
  const secured = hex(`03f1 90 00000000000${sequence} ${sealed}`);
  expect(sealApdu(key, addressing, sequence, plain, 0x90)).toEqual(secured);
  expect(openApdu(key, addressing, secured)).toEqual({ sequence, plain });
});

// Group telegrams as xknx's tests have them. From two bytes of data on, the frame is an extended one.
test.each([
  ['0040 742929', '2900 3ce0 4009 0400 11 03f1 10 002446cfef4a c085e7092a b062b44d'],
  ['0000', '1100 bce0 5001 0400 0e 03f1 10 00254ae1cb67 cd18 4afe5744'],
  ['0080 ff0005', '1100 3ce0 5001 0400 11 03f1 10 00254ae1cb67 cd98e577b5 19be47bb'],
])('the group telegram %s', (plain, cemi) => {
  const bytes = hex('dfdf23a59fbb40404091d1c162087e8b');
  const { frame, code = MESSAGE.request } = decodeCemi(hex(cemi))!;
  const { sequence, plain: opened } = openApdu(new Ccm(bytes), frame, frame.tpdu)!;
  expect(opened).toEqual(hex(plain));
  expect(encodeCemi(code, { ...frame, tpdu: sealApdu(new Ccm(bytes), frame, sequence, opened) })).toEqual(hex(cemi));
  expect(securedApdu(bytes, hex(cemi).toString('hex', 4, 8), sequence, plain)).toEqual(hex(cemi).subarray(9));
});

test('no changed bit passes', () => {
  const key = new Ccm(COUNTING_KEY);
  const addressing = { source: 0x1109, destination: 0x0a03, isGroup: true };
  const readers: [Buffer, number, (bytes: Buffer) => unknown][] = [
    [wrap(key, 1, NONCE, packet('0420', hex('04010000'))).subarray(6), 0, (bytes) => unwrap(key, bytes)],
    [encodeTimerNotify(key, NONCE).subarray(6), 0, (bytes) => decodeTimerNotify(key, bytes)],
    // The first two bytes only say that it is secured.
    [sealApdu(key, addressing, 5, hex('0081')), 16, (bytes) => openApdu(key, addressing, bytes)],
  ];
  for (const [good, firstBit, read] of readers) {
    for (let bit = firstBit; bit < good.length * 8; bit++) {
      const changed = Buffer.from(good);
      changed[bit >> 3] ^= 1 << (bit & 7);
      expect(read(changed)).toBeUndefined();
    }
    expect(read(good)).toBeDefined();
  }
});

test('random bytes are refused, and never throw', () => {
  const key = new Ccm(COUNTING_KEY);
  const handshake = exampleHandshake();
  const lengths = fc.oneof(fc.nat(80), fc.constantFrom(30, 50));
  const inputs = lengths.chain((length) => fc.uint8Array({ minLength: length, maxLength: length }));
  for (const bytes of fc.sample(inputs, { seed: 1, numRuns: 1500 }).map((each) => Buffer.from(each))) {
    const apdu = openApdu(key, { source: 1, destination: 1, isGroup: true }, bytes);
    expect(unwrap(key, bytes) ?? decodeTimerNotify(key, bytes) ?? apdu).toBeUndefined();
    expect(handshake.accept(bytes)?.isSignedWith(key) ?? false).toBe(false);
  }
});
