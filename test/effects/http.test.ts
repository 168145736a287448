import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { text as readText } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { sendRequest } from '../../src/lib/effects/http';
import { simulate } from '../../src/lib/simulation/simulate';
import { configOf, virtualHouse } from '../support/virtual-house';

const AWKWARD = 'a&b=c/d?e#f "g\\" <é>\r\nX-Evil: 1';

async function webServer(answer: (response: http.ServerResponse, url: string) => void = (response) => response.end()) {
  const received: { method?: string; url: URL; headers: http.IncomingHttpHeaders; body: string }[] = [];
  const server = http.createServer(async (request, response) => {
    const { method, url = '', headers } = request;
    received.push({ method, url: new URL(url, 'http://mock'), headers, body: await readText(request) });
    answer(response, url);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { received, origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

const sections = (attributes: string, inside = '') => `
  <objects><object id="T" type="28.001" init="-"/><object id="N" type="9.001" init="21.5"/></objects>
  <rules><rule id="r"><condition type="object" id="T" trigger="true"/><actionlist type="if-true">
    <action type="http-request" ${attributes}>${inside}</action>
  </actionlist></rule></rules>`;

function houseWith(attributes: string, inside = '') {
  const owner = {};
  return virtualHouse(sections(attributes, inside), { effects: { request: (request) => sendRequest(request, owner) } });
}

describe('a value stays text', () => {
  test('in the path, the query and a header', async () => {
    const { received, origin } = await webServer();
    const url = `${origin.replace('//', '//me:secret@')}/say/\${T}?text=\${T}&amp;n=\${N}`;
    houseWith(`url="${url}"`, '<header name="X-Text" value="${T}"/>').write('T', AWKWARD);
    await expect.poll(() => received).toHaveLength(1);
    const [{ method, url: seen, headers }] = received;
    expect(method).toBe('GET');
    expect(seen.pathname.split('/').map(decodeURIComponent)).toEqual(['', 'say', AWKWARD]);
    expect(Object.fromEntries(seen.searchParams)).toEqual({ text: AWKWARD, n: '21.5' });
    expect(Buffer.from(String(headers['x-text']), 'latin1').toString()).toBe(AWKWARD.replace('\r\n', ' '));
    expect(headers).not.toHaveProperty('x-evil');
    expect(headers.authorization).toBe(`Basic ${btoa('me:secret')}`);
  });

  test.for<[string, string, (body: string) => unknown, unknown]>([
    ['{"a": "\\"${T}", "b": ${T}, "n": ${N}}', 'json', JSON.parse, { a: `"${AWKWARD}`, b: AWKWARD, n: 21.5 }],
    ['a=${T}&amp;n=1', 'urlencoded', (body) => Object.fromEntries(new URLSearchParams(body)), { a: AWKWARD, n: '1' }],
    ['<![CDATA[<a>${T}</a>]]>', 'xml', (body) => body.match(/[<>"]/g)?.join(''), '<><>'],
    ['\n  It says ${T}\n', 'plain', String, `It says ${AWKWARD}`],
  ])('in the body %j', async ([body, type, parse, expected]) => {
    const { received, origin } = await webServer();
    houseWith(`url="${origin}"`, body).write('T', AWKWARD);
    await expect.poll(() => received).toHaveLength(1);
    expect(received[0]).toMatchObject({ method: 'POST', headers: { 'content-type': expect.stringContaining(type) } });
    expect(parse(received[0].body)).toEqual(expected);
  });

  test('and cannot climb the path', () => {
    const house = virtualHouse(sections('url="http://127.0.0.1/rooms/${T}/off"'));
    house.write('T', '..');
    expect(house.effects).toEqual([]);
    expect(house.log).toEqual([expect.stringContaining('a value would lead to another path')]);
  });
});

test.for([
  ['', 'needs the attribute url'],
  ['url="ftp://127.0.0.1/"', 'not that of a web server'],
  ['url="${T}"', 'only in the path or the query'],
  ['url="http://127.0.0.1${T}"', 'only in the path or the query'],
  ['url="http://127.0.0.1/" method="fetch"', 'unknown method'],
  ['url="http://127.0.0.1/" timeout="0"', 'longer than 0'],
])('%j is refused', ([attributes, problem]) => {
  expect(() => configOf(sections(attributes))).toThrow(problem);
});

test.for<[string, (response: http.ServerResponse) => void, string]>([
  ['30s', (response) => response.writeHead(500).end(), 'HTTP status 500'],
  ['30s', (response) => response.writeHead(302, { location: '/other' }).end(), 'HTTP status 302'],
  ['30s', (response) => response.end(Buffer.alloc(5_000_000)), 'larger than the limit of 4 MB'],
  ['50ms', (response) => response.write('never ends'), 'timed out after 50ms'],
])('a failure is logged without the key (%#)', async ([timeout, answer, reason]) => {
  const { origin } = await webServer(answer);
  const house = houseWith(`url="${origin}/secret?key=secret" timeout="${timeout}"`);
  house.write('T', 'x');
  await expect.poll(() => house.log).toEqual([expect.stringContaining(reason)]);
  expect(house.log.join()).not.toContain('secret');
});

test('requests for one path keep their order, and one that hangs holds up no other path', async () => {
  const { received, origin } = await webServer((response, url) => url !== '/hangs' && response.end(url));
  const owner = {};
  const get = (path: string) => sendRequest({ method: 'GET', url: origin + path, timeout: 60_000 }, owner);
  void get('/hangs').catch(() => undefined);
  const paths = Array.from({ length: 20 }, (_, index) => `/lamp?${index}`);
  expect((await Promise.all(paths.map(get))).map(({ body }) => body)).toEqual(paths);
  expect(received.map(({ url }) => url.pathname + url.search).filter((path) => path !== '/hangs')).toEqual(paths);
});

test('a simulation shows the request and does not send it', async () => {
  const { received, origin } = await webServer();
  const house = await simulate(`<config>${sections(`url="${origin}/a?t=\${T}" method="put"`, 'n is ${N}')}</config>`);
  await house.write('T', 'x y');
  await house.close();
  await sendRequest({ method: 'GET', url: `${origin}/after`, timeout: 60_000 }, {});
  expect(house.events).toContainEqual(
    expect.objectContaining({ kind: 'http', method: 'PUT', url: `${origin}/a?t=x%20y`, text: 'n is 21.5', rule: 'r' }),
  );
  expect(received.map(({ url }) => url.pathname)).toEqual(['/after']);
});
