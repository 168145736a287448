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
}

export interface RoutingUrl extends HostAndPort {
  readonly kind: 'routing';
  readonly address?: IndividualAddress;
  readonly interface?: string;
}

export type KnxdUrl = ({ readonly kind: 'ip' } & HostAndPort) | { readonly kind: 'local'; readonly path: string };

type Target = KnxdUrl | TunnelUrl | RoutingUrl | { readonly kind: 'virtual' };

/** `text` is the URL as it was written. */
export type BusUrl = Target & { readonly text: string };

const FORMS = 'Use tunnel://HOST, routing://, ip:HOST or local:PATH (both for knxd), or virtual:.';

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
  return urls.map(parseBusUrl);
}

export function formatTunnelUrl(gateway: HostAndPort): string {
  return `tunnel://${gateway.port === KNXNET_PORT ? gateway.host : formatHostAndPort(gateway)}`;
}

function parseBusUrl(text: string): BusUrl {
  const colon = text.indexOf(':');
  const scheme = (colon < 0 ? text : text.slice(0, colon)).toLowerCase();
  const parse = colon < 0 ? undefined : SCHEMES.get(scheme);
  if (!parse) throw new KnxError('value', `${quote(text)} is not a bus URL`, { hint: hintFor(text, scheme) });
  try {
    return { ...parse(text.slice(colon + 1)), text };
  } catch (cause) {
    if (!(cause instanceof KnxError)) throw cause;
    throw new KnxError('value', `${quote(text)} is not a bus URL: ${cause.problem}`, { hint: cause.hint, cause });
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
  const options = new Map(new URLSearchParams(rest.slice(mark + 1)));
  for (const name of options.keys()) {
    if (known.includes(name)) continue;
    const hint = didYouMean(name, known) ?? `The options are ${known.join(' and ')}.`;
    throw new KnxError('value', `there is no option ${quote(name)}`, { hint });
  }
  if (options.get('interface') === '') {
    throw new KnxError('value', 'the interface is empty', { hint: 'Name one, as in interface=eth0.' });
  }
  return [rest.slice(0, mark), options];
}

function parseTunnel(rest: string): TunnelUrl {
  const [where, options] = splitOptions(rest, ['nat', 'interface']);
  if (/^\/*(:|$)/.test(where)) {
    throw new KnxError('value', 'the gateway is missing', {
      hint: 'Write tunnel://HOST; knx discover lists gateways.',
    });
  }
  const gateway = parseEndpoint(where, { host: '192.168.1.10', port: KNXNET_PORT });
  if (gateway.host.includes(':')) {
    throw new KnxError('value', 'KNXnet/IP has no IPv6', { hint: "Use the gateway's IPv4 address." });
  }
  return { kind: 'tunnel', ...gateway, nat: parseNat(options.get('nat')), interface: options.get('interface') };
}

function parseNat(text: string | undefined): boolean | undefined {
  if (text === undefined) return undefined;
  if (/^(|true|yes|on|1)$/i.test(text)) return true;
  if (/^(false|no|off|0)$/i.test(text)) return false;
  throw new KnxError('value', `nat cannot be ${quote(text)}`, { hint: 'Write nat=true or nat=false.' });
}

function parseRouting(rest: string): RoutingUrl {
  const [where, options] = splitOptions(rest, ['address', 'interface']);
  const group = parseEndpoint(where, { host: KNXNET_GROUP, port: KNXNET_PORT });
  if (!/^2(2[4-9]|3\d)(\.(25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)){3}$/.test(group.host)) {
    throw new KnxError('value', `${quote(group.host)} is not a multicast group`, {
      hint: `Write routing:// alone for the usual group, ${KNXNET_GROUP}, or tunnel://HOST for one gateway.`,
    });
  }
  const address = options.get('address');
  return {
    kind: 'routing',
    ...group,
    address: address === undefined ? undefined : parseIndividualAddress(address),
    interface: options.get('interface'),
  };
}

function parseVirtual(rest: string): Target {
  if (rest === '' || rest === '//') return { kind: 'virtual' };
  throw new KnxError('value', 'the virtual bus has no address', { hint: 'Write virtual: alone.' });
}
