import { inspect } from 'node:util';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { KnxError } from '../../../src/lib/base/errors';
import { summariseKeyring } from '../../../src/lib/bus/secure/keyring-summary';
import {
  AUTHENTICATION,
  BACKBONE_KEY,
  type Element,
  GROUP_KEY,
  keyringText,
  SECRETS,
  tunnel,
  unlock,
} from './keyrings';
import { hex } from './reference';

// Thousands of derivations would take minutes. vectors.test.ts checks the real one.
vi.mock('../../../src/lib/bus/secure/password-keys', async () => {
  const { passwordKey } = await import('./reference');
  return { deriveKey: (use: 'keyring', password: string) => Promise.resolve(passwordKey(use, password)) };
});

test('its secrets are decrypted, and cannot be printed', async () => {
  const keyring = await unlock(keyringText());
  const { password, authentication, ...rest } = keyring.interfaces[1];
  expect([password?.reveal(), authentication?.reveal()]).toEqual(['tunnel-secret-3', AUTHENTICATION]);
  expect(rest).toEqual({
    type: 'Tunneling',
    address: 0x1103,
    host: 0x1100,
    user: 3,
    groups: new Map([[0x0a03, [0x1109]]]),
  });
  expect([keyring.backbone?.key?.reveal(), keyring.groupKeys.get(0x0a03)?.reveal()]).toEqual([BACKBONE_KEY, GROUP_KEY]);
  expect(keyring).toMatchObject({ project: 'Maison & Süd', devices: [{ address: 0x1109, sequenceNumber: 100 }] });
  expect(inspect(keyring, { depth: null, showHidden: true }) + JSON.stringify(keyring)).not.toMatch(SECRETS);
});

test.each(['', 'x', ' spaces ', 'exactly8', 'Süd'])(
  'the password %j is read, however long its padding',
  async (Password) => {
    const { interfaces } = await unlock(keyringText([tunnel('1.1.2', 2, { Password })]));
    expect(interfaces[0].password?.reveal()).toBe(Password);
  },
);

test.each<[string, (text: string) => string | Buffer]>([
  ['a byte order mark', (text) => `\ufeff${text}`],
  ['Windows line ends', (text) => text.replaceAll('\n', '\r\n')],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['Latin-1', (text) => Buffer.from(text, 'latin1')],
  ['one line', (text) => text.replaceAll('\n', '')],
  ['a character reference', (text) => text.replace('ü', '&#252;')],
])('with %s it reads the same', async (_, save) => {
  expect(summariseKeyring(await unlock(save(keyringText())))).toEqual(summariseKeyring(await unlock(keyringText())));
});

test('any part may be missing, and a list of senders may be longer than 255 bytes', async () => {
  const senders = Array.from({ length: 60 }, (_, index) => `1.1.${100 + index}`);
  const content: Element[] = [
    ['Backbone', {}],
    [
      'Interface',
      { Type: 'USB' },
      ['Group', { Address: 65535, Senders: senders.join(' ') }],
      ['Group', { Address: 1, Senders: '' }],
    ],
    ['GroupAddresses', {}, ['Group', { Address: 2 }]],
  ];
  expect(summariseKeyring(await unlock(keyringText(content)))).toMatchObject({
    backbone: { multicastGroup: null, secure: false },
    tunnels: [{ address: null, type: 'USB', secure: false }],
    groupAddresses: [
      { address: '0/0/1', hasKey: false, senders: [] },
      { address: '31/7/255', hasKey: false, senders },
    ],
  });
  expect(summariseKeyring(await unlock(keyringText([])))).toMatchObject({ backbone: null, tunnels: [] });
});

test('a password outside ASCII opens it, and is not trimmed', async () => {
  const text = keyringText([], { password: 'Schlüssel € ' });
  await expect(unlock(text, 'Schlüssel € ')).resolves.toMatchObject({ interfaces: [] });
  await expect(unlock(text, 'Schlüssel €')).rejects.toThrow(
    /Wrong password for the keyring house.knxkeys.*ETS exported/,
  );
});

test.each([
  ['an edited file', keyringText().replace('1.1.3', '1.1.4'), /the file was edited/],
  ['a configuration', '<config/>', /house.knxkeys is not a keyring.*Export/],
  ['an empty file', '', /not a keyring/],
  ['an ETS project', 'PK\x03\x04\x14\0', /not a keyring/],
  ['half a file', keyringText().slice(0, 500), /house.knxkeys:\d+:\d+: .*damaged/],
  ['a bad address', keyringText([tunnel('1.1.300', 2)]), /:3:\d+: .*IndividualAddress of <Interface>/],
  ['a long key', keyringText([['Backbone', { Key: hex('00'.repeat(32)) }]]), /Key of <Backbone> is not a key/],
])('%s is refused', async (_, text, message) => {
  await expect((async () => unlock(text))()).rejects.toThrow(message);
});

async function outcomeOf(text: string | Buffer): Promise<unknown> {
  try {
    return summariseKeyring(await unlock(text));
  } catch (error) {
    expect(error instanceof KnxError && error.code === 'file' && !error.place?.sourceLine, String(error)).toBe(true);
    return undefined;
  }
}

test('a damaged file is refused, or means the same', async () => {
  const good = Buffer.from(keyringText());
  const expected = await outcomeOf(good);
  const damages = fc.tuple(fc.nat(good.length), fc.nat(12), fc.uint8Array({ maxLength: 3 }));
  for (const [at, cut, added] of fc.sample(damages, { seed: 1, numRuns: 1500 })) {
    const outcome = await outcomeOf(Buffer.concat([good.subarray(0, at), added, good.subarray(at + cut)]));
    expect(outcome ?? expected).toEqual(expected);
  }
});

test('signed nonsense is read or refused, and never crashes', async () => {
  const names = [
    'Address',
    'Key',
    'Senders',
    'Host',
    'UserID',
    'Password',
    'Latency',
    'IndividualAddress',
    'SequenceNumber',
  ];
  const bytes = fc.uint8Array({ minLength: 16, maxLength: 40 }).map((each) => Buffer.from(each));
  const attributes = fc.dictionary(fc.constantFrom(...names), fc.oneof(fc.string(), fc.integer(), bytes), {
    maxKeys: 3,
  });
  const name = fc.constantFrom('Backbone', 'Interface', 'GroupAddresses', 'Devices');
  const child = fc.tuple(fc.constantFrom('Group', 'Device'), attributes);
  const samples = fc.sample(fc.array(fc.tuple(name, attributes, child), { maxLength: 2 }), { seed: 2, numRuns: 500 });
  const outcomes = await Promise.all(samples.map((content) => outcomeOf(keyringText(content))));
  expect(new Set(outcomes.map(Boolean)).size).toBe(2);
});
