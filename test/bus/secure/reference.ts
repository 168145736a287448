// KNX Secure's cryptography, written plainly and apart from the code under test. vectors.test.ts holds both to the standard.
import { createCipheriv, pbkdf2Sync } from 'node:crypto';

export const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');

export function number(value: number, bytes: number): Buffer {
  return hex(value.toString(16).padStart(2 * bytes, '0'));
}

export function packet(service: string, ...parts: Uint8Array[]): Buffer {
  const body = Buffer.concat(parts);
  return Buffer.concat([hex(`0610${service}`), number(6 + body.length, 2), body]);
}

const derived = new Map<string, Buffer>();

export function passwordKey(use: 'user' | 'device' | 'keyring', password: string): Buffer {
  const salt = {
    user: 'user-password.1.secure.ip.knx.org',
    device: 'device-authentication-code.1.secure.ip.knx.org',
    keyring: '1.keyring.ets.knx.org',
  }[use];
  const bytes = Buffer.from(password, use === 'keyring' ? 'utf8' : 'latin1');
  if (!derived.has(salt + password)) derived.set(salt + password, pbkdf2Sync(bytes, salt, 65_536, 16, 'sha256'));
  return derived.get(salt + password)!;
}

const stream = (key: Buffer, counter: Buffer, bytes: Buffer) =>
  createCipheriv('aes-128-ctr', key, counter).update(bytes);

function seal(key: Buffer, block: Buffer, counter: Buffer, associated: Buffer, plain: Buffer, macLength = 16): Buffer {
  const input = Buffer.concat([block, number(associated.length, 2), associated, plain]);
  const padded = Buffer.concat([input, Buffer.alloc(-input.length & 15)]);
  const mac = createCipheriv('aes-128-cbc', key, Buffer.alloc(16)).update(padded).subarray(-16).subarray(0, macLength);
  const both = stream(key, counter, Buffer.concat([mac, plain]));
  return Buffer.concat([both.subarray(macLength), both.subarray(0, macLength)]);
}

function sealPacket(key: Buffer, nonce: Buffer, associated: Buffer, plain: Buffer = hex('')): Buffer {
  const block = Buffer.concat([nonce, number(plain.length, 2)]);
  return seal(key, block, Buffer.concat([nonce, hex('ff00')]), associated, plain);
}

/** The MAC of a session response or an authentication. */
export const proof = (key: Buffer, ...parts: Uint8Array[]) => sealPacket(key, Buffer.alloc(14), Buffer.concat(parts));

export function nonceOf(count: number, serialAndTag = '00faaaaaaaaa 0000'): Buffer {
  return Buffer.concat([number(count, 6), hex(serialAndTag)]);
}

export function wrapper(key: Buffer, session: number, nonce: Buffer, inner: Buffer): Buffer {
  const head = Buffer.concat([hex('06100950'), number(38 + inner.length, 2), number(session, 2)]);
  return Buffer.concat([head, nonce, sealPacket(key, nonce, head, inner)]);
}

/** Undefined if the MAC is wrong. */
export function unwrapped(key: Buffer, bytes: Buffer): Buffer | undefined {
  const nonce = bytes.subarray(8, 22);
  const sealed = Buffer.concat([bytes.subarray(-16), bytes.subarray(22, -16)]);
  const inner = stream(key, Buffer.concat([nonce, hex('ff00')]), sealed).subarray(16);
  return wrapper(key, bytes.readUInt16BE(6), nonce, inner).equals(bytes) ? inner : undefined;
}

export const timerNotify = (key: Buffer, nonce: Buffer) =>
  packet('0955', nonce, sealPacket(key, nonce, hex('061009550024')));

/** A group telegram's secured APDU. `addresses` are source and destination. */
export function securedApdu(key: Buffer, addresses: string, sequence: number, plain: string): Buffer {
  const start = Buffer.concat([number(sequence, 6), hex(addresses)]);
  const block = Buffer.concat([start, hex('0080 03f1'), number(hex(plain).length, 2)]);
  const sealed = seal(key, block, Buffer.concat([start, hex('0000 0000 0100')]), hex('10'), hex(plain), 4);
  return Buffer.concat([hex('03f1 10'), number(sequence, 6), sealed]);
}

/** An indication as cEMI in hexadecimal. */
export function securedIndication(
  key: Buffer,
  addresses: string,
  sequence: number,
  plain: string,
  control = '3c',
): string {
  const apdu = securedApdu(key, addresses, sequence, plain);
  return `2900 ${control}e0 ${addresses} ${number(apdu.length - 1, 1).toString('hex')} ${apdu.toString('hex')}`;
}

/** What a device makes of a cEMI message. Undefined if it is plain, or its MAC is wrong. */
export function readSecured(key: Buffer, cemi: string) {
  const [addresses, apdu] = [hex(cemi).toString('hex', 4, 8), hex(cemi).subarray(9)];
  if (apdu.length < 13) return undefined;
  const sequence = apdu.readUIntBE(3, 6);
  const counter = Buffer.concat([apdu.subarray(3, 9), hex(`${addresses} 0000 0000 0100`)]);
  const plain = stream(key, counter, Buffer.concat([apdu.subarray(-4), apdu.subarray(9, -4)])).toString('hex', 4);
  return securedApdu(key, addresses, sequence, plain).equals(apdu) ? { addresses, sequence, plain } : undefined;
}
