import { unescape } from 'node:querystring';
import { formatHostAndPort, type HostAndPort, parseHostAndPort } from '../base/endpoint';
import { KnxError, quote } from '../base/errors';
import { closest, didYouMean } from '../base/suggest';
import { type IndividualAddress, parseIndividualAddress } from '../datapoints/address';

export const KNXNET_PORT = 3671;
export const KNXNET_GROUP = '224.0.23.12';

export interface TunnelUrl extends HostAndPort {
  readonly kind: 'tunnel';
  /** Whether the gateway is told to answer to wherever a request came from. Found out if absent. */
  readonly nat?: boolean;
  /** A network interface of this machine, by name or by IPv4 address. */
  readonly interface?: string;
  /** If absent, a plain tunnel goes over UDP, and one that is secure or has an `address` over TCP. */
  readonly transport?: 'udp' | 'tcp';
  /** If absent, the keyring decides. */
  readonly secure?: boolean;
  /** One tunnel of the gateway. Any that is free, if absent. */
  readonly address?: IndividualAddress;
  readonly user?: number;
  readonly password?: string;
  /** The gateway's authentication code. */
  readonly authentication?: string;
}

export interface RoutingUrl extends HostAndPort {
  readonly kind: 'routing';
  /** False if the group is only the usual one, which that of a keyring replaces. */
  readonly namesGroup: boolean;
  readonly address?: IndividualAddress;
  readonly interface?: string;
}

export type KnxdUrl = ({ readonly kind: 'ip' } & HostAndPort) | { readonly kind: 'local'; readonly path: string };

type Target = KnxdUrl | TunnelUrl | RoutingUrl | { readonly kind: 'virtual' };

/** `text` is the URL as it was written, without its secrets. */
export type BusUrl = Target & { readonly text: string };

const FORMS = 'Use tunnel://HOST, routing://, ip:HOST or local:PATH (both for knxd), or virtual:.';

const HARMLESS_OPTIONS = ['nat', 'interface', 'transport', 'secure', 'address', 'user'];
const TUNNEL_OPTIONS = [...HARMLESS_OPTIONS, 'password', 'authentication'];
/** `USER:PASSWORD@`. The password may hold any character but a space. */
const LOGIN = /^((?:\w+:)?\/\/|tunnel:)([^:@?/]*:)?((?:(?![?&](?:password|authentication)=).)*)@/i;
/** Also an option that is misspelt, and what follows an `&` that belongs to its value. */
const SECRET_OPTION = new RegExp(
  `([?&](?!(?:${HARMLESS_OPTIONS.join('|')})=)[^=&]*=)(?:(?!&(?:${TUNNEL_OPTIONS.join('|')})=).)*`,
  'g',
);
/** The same after a wrong separator, and a password whose host is missing. */
const STRAY_SECRET = /(?<=[^?&](?:password|authentication)=|^tunnel:\/*\d{1,3}:)[^@]+$/i;
const QUOTED = /"(?:\\.|[^"\\])*"/g;
const ESCAPES = 'In a password, write %20 for a space, %26 for & and %25 for %.';
const HIGHEST_USER = 127;

const SCHEMES = new Map<string, (rest: string) => Target>([
  ['ip', (rest) => ({ kind: 'ip', ...parseEndpoint(rest, { host: 'localhost', port: 6720 }) })],
  ['local', (rest) => ({ kind: 'local', path: rest.replace(/^\/\/(?=\/)/, '') || '/run/knx' })],
  ['tunnel', parseTunnel],
  ['routing', parseRouting],
  ['virtual', parseVirtual],
]);

/** How knxd's own command line spells a tunnel. */
const KNXD_SCHEMES = new Set(['ipt', 'iptn']);

/** Reads one URL, or several separated by spaces, which are tried in order. */
export function parseBusUrls(text: string): BusUrl[] {
  const urls: string[] = [];
  for (const [spaced, word = ''] of text.matchAll(/\s*(\S+)/gy)) {
    // The path of a unix socket may hold spaces.
    const continuesPath = /^local:./i.test(urls.at(-1) ?? '') && !word.includes(':');
    urls.push(continuesPath ? `${urls.pop() ?? ''}${spaced}` : word);
  }
  if (urls.length === 0) throw new KnxError('value', 'The bus URL is empty', { hint: FORMS });
  // What follows a space in a password must not be quoted as a URL of its own.
  if (urls.some((url, index) => isRestOfSecret(url, urls[index - 1]))) {
    throw new KnxError('value', 'The bus URL has a space in a password', { hint: ESCAPES });
  }
  return urls.map(parseBusUrl);
}

/** Takes one URL or several, which need not be valid, and hides their passwords. */
export function withoutUrlSecrets(text: string): string {
  return text.replace(/\S+/g, (url) =>
    /^local:/i.test(url)
      ? url
      : url.replace(LOGIN, '$1$2***@').replace(SECRET_OPTION, '$1***').replace(STRAY_SECRET, '***'),
  );
}

export function isMulticastGroup(host: string): boolean {
  return /^2(2[4-9]|3\d)(\.(25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)){3}$/.test(host);
}

function isRestOfSecret(word: string, before = ''): boolean {
  const endsInSecret = withoutUrlSecrets(before).endsWith('=***') || /^tunnel:\/*\d{1,3}:[^@]*$/i.test(before);
  return endsInSecret && !SCHEMES.has(word.split(':', 1).join().toLowerCase());
}

export function formatTunnelUrl(gateway: HostAndPort): string {
  return `tunnel://${gateway.port === KNXNET_PORT ? gateway.host : formatHostAndPort(gateway)}`;
}

function parseBusUrl(written: string): BusUrl {
  const text = withoutUrlSecrets(written);
  const colon = text.indexOf(':');
  const scheme = (colon < 0 ? text : text.slice(0, colon)).toLowerCase();
  const parse = colon < 0 ? undefined : SCHEMES.get(scheme);
  if (!parse) throw new KnxError('value', `${quote(text)} is not a bus URL`, { hint: hintFor(text, scheme) });
  try {
    return { ...parse(written.slice(colon + 1)), text };
  } catch (cause) {
    if (!(cause instanceof KnxError)) throw cause;
    const problem =
      text === written
        ? cause.problem
        : cause.problem.replace(QUOTED, (part) => (text.includes(part.slice(1, -1)) ? part : 'a part of it'));
    throw new KnxError('value', `${quote(text)} is not a bus URL: ${problem}`, { hint: cause.hint });
  }
}

function hintFor(text: string, scheme: string): string {
  if (/^\d{1,3}(\.\d{1,3}){3}(:\d{1,5})?$/.test(text))
    return `Write tunnel://${text} for a gateway, or ip:${text} for knxd.`;
  if (KNXD_SCHEMES.has(scheme)) return 'Write a gateway as tunnel://HOST.';
  const meant = closest(scheme, SCHEMES.keys());
  return meant === undefined ? FORMS : `Did you mean ${meant}:${/tunnel|routing/.test(meant) ? '//' : ''}?`;
}

function parseEndpoint(text: string, defaults: HostAndPort): HostAndPort {
  const endpoint = parseHostAndPort(text.replace(/^\/\//, '').replace(/\/$/, ''), defaults);
  if (endpoint.port === 0)
    throw new KnxError('value', 'the port is 0', { hint: `The usual port is ${defaults.port}.` });
  return endpoint;
}

function splitOptions(rest: string, known: string[]): [string, Map<string, string>] {
  const mark = rest.includes('?') ? rest.indexOf('?') : rest.length;
  // A plus sign is no space here: passwords have them.
  const options = new Map(new URLSearchParams(rest.slice(mark + 1).replaceAll('+', '%2B')));
  let followsSecret = false;
  for (const name of options.keys()) {
    followsSecret ||= name === 'password' || name === 'authentication';
    if (known.includes(name)) continue;
    if (followsSecret && known === TUNNEL_OPTIONS) {
      throw new KnxError('value', 'an option after a password is unknown', { hint: ESCAPES });
    }
    const hint = didYouMean(name, known) ?? `The options are ${known.slice(0, -1).join(', ')} and ${known.at(-1)}.`;
    throw new KnxError('value', `there is no option ${quote(name)}`, { hint });
  }
  if (options.get('interface') === '') {
    throw new KnxError('value', 'the interface is empty', { hint: 'Name one, as in interface=eth0.' });
  }
  return [rest.slice(0, mark), options];
}

function parseTunnel(rest: string): TunnelUrl {
  const whole = `//${rest.replace(/^\/\//, '')}`;
  const [login, , user, password = ''] = LOGIN.exec(whole) ?? [];
  const [where, options] = splitOptions(whole.slice(login?.length), TUNNEL_OPTIONS);
  if (login) options.set('user', user?.slice(0, -1) ?? '').set('password', unescape(password));
  if (/^\/*(:|$)/.test(where)) {
    throw new KnxError('value', 'the gateway is missing', {
      hint: 'Write tunnel://HOST; knx discover lists gateways.',
    });
  }
  const gateway = parseEndpoint(where, { host: '192.168.1.10', port: KNXNET_PORT });
  if (gateway.host.includes(':')) {
    throw new KnxError('value', 'KNXnet/IP has no IPv6', { hint: "Use the gateway's IPv4 address." });
  }
  const url: TunnelUrl = {
    kind: 'tunnel',
    ...gateway,
    nat: parseSwitch('nat', options.get('nat')),
    interface: options.get('interface'),
    transport: parseTransport(options.get('transport')),
    secure: parseSwitch('secure', options.get('secure')),
    address: parseAddress(options.get('address')),
    user: parseUser(options.get('user')),
    password: options.get('password'),
    authentication: options.get('authentication'),
  };
  refuseContradictions(url);
  return url;
}

function refuseContradictions({ transport, secure, address, user, password, authentication }: TunnelUrl): void {
  const hasSecrets = user !== undefined || authentication !== undefined;
  if (password !== undefined && user === undefined) {
    throw new KnxError('value', 'the password has no user', { hint: 'Write tunnel://USER:PASSWORD@HOST.' });
  }
  if (secure === false && hasSecrets) {
    throw new KnxError('value', 'a plain tunnel has no user and no password', { hint: 'Take out secure=false.' });
  }
  if (transport === 'udp' && (secure || hasSecrets || address !== undefined)) {
    throw new KnxError('value', 'a tunnel that is secure or named needs TCP', { hint: 'Take out transport=udp.' });
  }
}

function parseSwitch(name: string, text: string | undefined): boolean | undefined {
  if (text === undefined) return undefined;
  if (/^(|true|yes|on|1)$/i.test(text)) return true;
  if (/^(false|no|off|0)$/i.test(text)) return false;
  throw new KnxError('value', `${name} cannot be ${quote(text)}`, { hint: `Write ${name}=true or ${name}=false.` });
}

function parseTransport(text: string | undefined): TunnelUrl['transport'] {
  const name = text?.toLowerCase();
  if (name === undefined || name === 'udp' || name === 'tcp') return name;
  throw new KnxError('value', `transport cannot be ${quote(name)}`, { hint: 'Write transport=tcp or transport=udp.' });
}

function parseAddress(text: string | undefined): IndividualAddress | undefined {
  return text === undefined ? undefined : parseIndividualAddress(text);
}

function parseUser(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= HIGHEST_USER) return Number(text);
  throw new KnxError('value', `the user is not a number from 1 to ${HIGHEST_USER}`, {
    hint: 'Write tunnel://USER:PASSWORD@HOST. The first tunnel is user 2.',
  });
}

function parseRouting(rest: string): RoutingUrl {
  const [where, options] = splitOptions(rest, ['address', 'interface']);
  const group = parseEndpoint(where, { host: KNXNET_GROUP, port: KNXNET_PORT });
  if (!isMulticastGroup(group.host)) {
    throw new KnxError('value', `${quote(group.host)} is not a multicast group`, {
      hint: `Write routing:// alone for the usual group, ${KNXNET_GROUP}, or tunnel://HOST for one gateway.`,
    });
  }
  return {
    kind: 'routing',
    ...group,
    namesGroup: where.includes(group.host),
    address: parseAddress(options.get('address')),
    interface: options.get('interface'),
  };
}

function parseVirtual(rest: string): Target {
  if (rest === '' || rest === '//') return { kind: 'virtual' };
  throw new KnxError('value', 'the virtual bus has no address', { hint: 'Write virtual: alone.' });
}
