import { createCipheriv, createHash } from 'node:crypto';
import { readKeyring } from '../../../src/lib/bus/secure/read-keyring';
import { hex, passwordKey } from './reference';

export const PASSWORD = 'open sesame';
export const AUTHENTICATION = 'trust-the-gateway';
export const GROUP_KEY = hex('0f1e2d3c4b5a69788796a5b4c3d2e1f0');
export const BACKBONE_KEY = hex('a0a1a2a3a4a5a6a7a8a9aaabacadaeaf');
export const CREATED = '2024-05-01T18:30:00';
export const userPassword = (user: number) => `tunnel-secret-${user}`;

/** Secrets are given in the clear: a key as bytes, a password as text. */
export type Element = [name: string, attributes: Record<string, string | number | Buffer>, ...children: Element[]];

export function tunnel(address: string, user: number, more: Element[1] = {}, ...groups: Element[]): Element {
  const secrets = { UserID: user, Password: userPassword(user), Authentication: AUTHENTICATION };
  return [
    'Interface',
    { Type: 'Tunneling', IndividualAddress: address, Host: '1.1.0', ...secrets, ...more },
    ...groups,
  ];
}

/** 1/2/3, which has a key. */
export const LINKED: Element = ['Group', { Address: 0x0a03, Senders: '1.1.9' }];
export const GROUP_KEYS: Element = ['GroupAddresses', {}, ['Group', { Address: 0x0a03, Key: GROUP_KEY }]];

/** Gateway 1.1.0 has two secure tunnels, of which only 1.1.3 is linked to 1/2/3. */
export const HOUSE: Element[] = [
  ['Backbone', { MulticastAddress: '224.0.23.12', Latency: 1000, Key: BACKBONE_KEY }],
  tunnel('1.1.2', 2),
  tunnel('1.1.3', 3, {}, LINKED),
  GROUP_KEYS,
  ['Devices', {}, ['Device', { IndividualAddress: '1.1.9', SequenceNumber: 100 }]],
];

/** A keyring as ETS writes it. */
export function keyringText(content = HOUSE, { password = PASSWORD, project = 'Maison & Süd' } = {}): string {
  const key = passwordKey('keyring', password);
  const vector = createHash('sha256').update(CREATED).digest().subarray(0, 16);
  const encrypt = (bytes: Buffer) => createCipheriv('aes-128-cbc', key, vector).update(bytes).toString('base64');
  const valueOf = (name: string, value: Element[1][string]): string => {
    if (Buffer.isBuffer(value)) return encrypt(value);
    if (!/Password|Authentication/.test(name)) return String(value);
    const text = Buffer.from(`01234567${value}`);
    const padding = (text.length < 32 ? 32 : 64) - text.length;
    return encrypt(Buffer.concat([text, Buffer.alloc(padding, padding)]));
  };
  const signed: Buffer[] = [];
  const sign = (text: string) => signed.push(Buffer.of(Buffer.byteLength(text)), Buffer.from(text));
  const write = ([name, attributes, ...children]: Element): string => {
    const values = Object.entries(attributes).map(([each, value]) => [each, valueOf(each, value)]);
    signed.push(Buffer.of(1));
    [name, ...values.toSorted(([a], [b]) => (a < b ? -1 : 1)).flat()].forEach(sign);
    const inner = children.map(write).join('');
    signed.push(Buffer.of(2));
    const written = values.map(
      ([each, value]) =>
        ` ${each}="${value.replaceAll('&', '&amp;').replaceAll('"', '&quot;').replaceAll('<', '&lt;')}"`,
    );
    return `<${name}${written.join('')}${inner ? `>\n${inner}</${name}>` : ' />'}\n`;
  };
  const xml = write(['Keyring', { Project: project, CreatedBy: 'ETS 6.2', Created: CREATED }, ...content]);
  sign(key.toString('base64'));
  const signature = createHash('sha256').update(Buffer.concat(signed)).digest().toString('base64', 0, 16);
  const head = `<Keyring Signature="${signature}" xmlns="http://knx.org/xml/keyring/1"`;
  return `<?xml version="1.0" encoding="utf-8"?>\n${xml.replace('<Keyring', head)}`;
}

export const unlock = (text: string | Buffer, password = PASSWORD) =>
  readKeyring(Buffer.from(text), 'house.knxkeys').unlock(password);

/** Every spelling in which a secret of these keyrings could leak. */
export const SECRETS = new RegExp(
  [PASSWORD, AUTHENTICATION, 'tunnel-secret', ...[GROUP_KEY, BACKBONE_KEY].flatMap(spellingsOf)].join('|'),
  'i',
);

function spellingsOf(key: Buffer): string[] {
  return [
    key.toString('hex').replace(/..(?!$)/g, '$& ?'),
    key.toString('base64').replaceAll('+', '\\+'),
    key.join(', ?'),
  ];
}
