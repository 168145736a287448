import { inspect } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { KnxError } from '../../src/lib/base/errors';
import { parseBusUrls } from '../../src/lib/bus/bus-url';

test.each([
  ['ip:', { kind: 'ip', host: 'localhost', port: 6720 }],
  ['ip:pi', { kind: 'ip', host: 'pi', port: 6720 }],
  ['IP://[::1]:16720/', { kind: 'ip', host: '::1', port: 16720 }],
  ['local:', { kind: 'local', path: '/run/knx' }],
  ['local:///tmp/eib', { kind: 'local', path: '/tmp/eib' }],
  ['local:/srv/my  house/knx', { kind: 'local', path: '/srv/my  house/knx' }],
  ['tunnel://192.0.2.1', { kind: 'tunnel', host: '192.0.2.1', port: 3671, nat: undefined }],
  ['tunnel:gateway:3700/?nat&interface=eth0', { host: 'gateway', port: 3700, nat: true, interface: 'eth0' }],
  ['tunnel://a?transport=TCP&address=1.1.4&secure', { transport: 'tcp', address: 0x1104, secure: true }],
  [
    'tunnel://2:a+b@c:/?%26@d:1?authentication=x@y+%20',
    { user: 2, password: 'a+b@c:/?&', host: 'd', port: 1, authentication: 'x@y+ ' },
  ],
  ['tunnel://a:1?user=3&password=p@q&nat', { host: 'a', user: 3, password: 'p@q', nat: true }],
  ['routing:', { kind: 'routing', host: '224.0.23.12', port: 3671 }],
  ['routing://239.1.2.3?address=1.1.250', { host: '239.1.2.3', address: 0x11fa }],
  [' virtual:\n', { kind: 'virtual', text: 'virtual:' }],
])('%j', (text, url) => {
  expect(parseBusUrls(text)).toMatchObject([url]);
});

test('several keep their order', () => {
  expect(parseBusUrls('local:/run/knx\n\ttunnel://a  ip:b').map(({ text }) => text)).toEqual([
    'local:/run/knx',
    'tunnel://a',
    'ip:b',
  ]);
});

test.each([
  [' ', 'is empty'],
  ['192.0.2.1', 'Write tunnel://192.0.2.1 for a gateway, or ip:192.0.2.1 for knxd'],
  ['tunel://a', 'Did you mean tunnel://?'],
  ['virtual', 'Did you mean virtual:?'],
  ['ipt:192.0.2.1', 'tunnel://HOST'],
  ['tunnel://', 'the gateway is missing'],
  ['tunnel://[::1]', 'no IPv6'],
  ['tunnel://a:0', 'the port is 0'],
  ['ip:a:70000', 'not a host and port'],
  ['tunnel://a?interfce=eth0', 'Did you mean interface?'],
  ['tunnel://a?nat=maybe', 'nat=true or nat=false'],
  ['tunnel://a?transport=sctp', 'transport=tcp or transport=udp'],
  ['tunnel://a?user=128', 'from 1 to 127'],
  ['tunnel://a?password=x', 'has no user'],
  ['tunnel://2:x@a?secure=false', 'a plain tunnel has no user'],
  ['tunnel://2:x@a?transport=udp', 'needs TCP'],
  ['routing://192.0.2.1', 'not a multicast group'],
  ['routing://?address=1/2/3', 'not an individual address'],
  ['virtual:house', 'has no address'],
])('%j is refused', (text, message) => {
  expect(() => parseBusUrls(text)).toThrow(message);
});

test.each([
  'tunnel://2:SECRET@a',
  'TUNNEL:2:SECRET@a',
  'tunnel://2:SECRET@SECRET/SECRET?SECRET@a:0',
  'tunnel://SECRET@a',
  'tunnel://2:SECRET SECRET@a',
  'tunnel://2:SECRET',
  'tunel://2:SECRET@a',
  'ip://2:SECRET@a',
  'routing://?password=SECRET',
  'ip:a?password=SECRET',
  'tunnel://a?user=2&password=SECRET&authentication=SECRET ip:b',
  'tunnel://a?user=2&password=SECRET&SECRET',
  'tunnel://a?user=2&password=SECRET&SECRET=SECRET',
  'tunnel://a?user=2&password=SECRET SECRET',
  'tunnel://a?user=2&pasword=SECRET',
  'tunnel://a?user=2?password=SECRET',
  'tunnel://a&user=2&password=SECRET',
  'tunnel://a?address=1.1.2;password=SECRET',
])('the secrets of %s are shown nowhere', (text) => {
  let shown: unknown;
  try {
    shown = parseBusUrls(text).map((url) => url.text);
  } catch (error) {
    shown = inspect(error);
  }
  expect(String(shown)).not.toContain('SECRET');
});

test('any text gives URLs or a value error with a hint', () => {
  const pieces = fc.constantFrom(
    'ip:',
    'local:',
    'tunnel:',
    'routing:',
    '//',
    '?',
    'nat=',
    '%',
    '[',
    ':',
    ' ',
    '224.0.0.1',
  );
  for (const parts of fc.sample(fc.array(fc.oneof(pieces, fc.string())), { seed: 1, numRuns: 2000 })) {
    try {
      expect(parseBusUrls(parts.join('')).length).toBeGreaterThan(0);
    } catch (error) {
      expect(error instanceof KnxError && error.code === 'value' && error.hint).toBeTruthy();
    }
  }
});
