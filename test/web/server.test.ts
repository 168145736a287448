import { once } from 'node:events';
import fs from 'node:fs';
import type { ServerResponse } from 'node:http';
import net from 'node:net';
import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { LIMITS } from '../../src/lib/base/limits';
import { silentLogger } from '../../src/lib/log/logger';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { startHttpServer } from '../../src/lib/web/http/http-server';
import { scratchFolder } from '../support/scratch';
import { get, openSocket, testHouse, visuFile, visuText } from './support';

const WRITE = '/cgi-bin/w?a=1/0/1&v=81';
const bare = { names: [], routes: [], clock: new VirtualClock(0), logger: silentLogger };

describe('the guard', () => {
  test.for([
    { Host: 'evil.example' },
    { Host: '127.0.0.1.evil.example' },
    { Host: 'evil.example@127.0.0.1' },
    { Origin: 'http://evil.example' },
    { Origin: 'http://127.0.0.1:1' },
    { Origin: 'null' },
    { Referer: 'http://evil.example/page' },
    { 'Sec-Fetch-Site': 'same-site' },
    { 'Sec-Fetch-Site': 'cross-site', 'Sec-Fetch-Mode': 'navigate', 'Sec-Fetch-Dest': 'document' },
  ] as Record<string, string>[])('refuses %o', async (headers) => {
    const house = await testHouse();
    expect((await get(house.url, WRITE, headers)).status).toBe(403);
    await expect(openSocket(house.url, headers)).rejects.toThrow('403');
    expect(house.writes).toEqual([]);
    expect(house.log).toHaveLength(1);
  });

  test('lets in its own pages, and the names that it is given', async () => {
    const house = await testHouse({ names: ['house.example', 'visu.example:8080'] });
    const allowed: Record<string, string>[] = [
      { Origin: house.url, 'Sec-Fetch-Site': 'same-origin' },
      { Host: 'LOCALHOST:8028' },
      { Host: '[::1]:8028' },
      { Host: 'house.example', Origin: 'https://house.example' },
    ];
    for (const headers of allowed) expect((await get(house.url, WRITE, headers)).status).toBe(200);
    const listed = await get(house.url, WRITE, { Origin: 'http://visu.example:8080', 'Sec-Fetch-Site': 'cross-site' });
    expect(listed.headers['access-control-allow-origin']).toBe('http://visu.example:8080');
    expect((await get(house.url, WRITE, { Origin: 'http://visu.example:9090' })).text).toContain('<webserver names=');
  });

  test('wants the token for everything but the sign-in form, even on loopback', async () => {
    const house = await testHouse({ token: 'sesame', visu: visuFile('', { files: { 'a.png': 'x' } }) });
    for (const target of [
      '/',
      '/knx/visu',
      '/knx/history',
      '/knx/formulas.js',
      '/a.png',
      '/cgi-bin/l',
      WRITE,
      `${WRITE}&s=SESSION`,
      `${WRITE}&token=sesam`,
    ]) {
      expect((await get(house.url, target)).status, target).toBe(401);
    }
    await expect(openSocket(house.url)).rejects.toThrow('401');
    expect((await get(house.url, '/knx/visu', { Authorization: 'Bearer sesame' })).status).toBe(200);
    expect((await get(house.url, '/knx/visu', { Authorization: `Basic ${btoa('any:sesame')}` })).status).toBe(200);

    const [cookie = ''] = (await get(house.url, '/?token=sesame')).headers['set-cookie'] ?? [];
    expect(cookie).toMatch(/HttpOnly; SameSite=Strict/);
    expect(cookie + house.log.join()).not.toContain('sesam');
    expect((await get(house.url, '/a.png', { Cookie: cookie })).status).toBe(200);
    expect((await get(house.url, WRITE, { Cookie: cookie })).status).toBe(401);
    expect(house.writes).toEqual([]);
  });

  test('does not listen beyond loopback without a token, and says when the port is taken', async () => {
    await expect(startHttpServer({ ...bare, host: '0.0.0.0', port: 0 })).rejects.toThrow(/needs a token.*token="/);
    const { url } = await testHouse();
    await expect(startHttpServer({ ...bare, port: Number(new URL(url).port) })).rejects.toThrow(/already in use/);
  });

  test('refuses one client more than the limit, by name', async () => {
    const server = await startHttpServer({ ...bare, port: 0 });
    onTestFinished(() => server.close());
    for (let count = 0; count < LIMITS.clients; count += 100) {
      const batch = Array.from({ length: 100 }, () => net.connect(Number(new URL(server.url).port), '127.0.0.1'));
      await Promise.all(batch.map((socket) => once(socket.on('error', () => undefined).resume(), 'connect')));
    }
    const extra = net.connect(Number(new URL(server.url).port), '127.0.0.1');
    expect(String(await extra.toArray())).toMatch(/503.*limit of 1000 clients/s);
  });
});

describe('the folder of the visu file', () => {
  async function servedFolder() {
    const outside = scratchFolder({ 'photo.png': 'secret' });
    const secrets = [
      'linknx.xml',
      'callbacks.js',
      'callbacks.ts',
      'page.html',
      'token.txt',
      '.hidden/a.png',
      'persist/Alarm',
    ];
    const files = {
      ...Object.fromEntries(secrets.map((name) => [name, 'secret'])),
      'plugin.js': 'plugin',
      'media/ä b.png': '0123456789',
    };
    const visu = visuFile('<image src="linknx.xml"/>', {
      files,
      meta: '<files><file type="js">plugin.js</file></files>',
    });
    const folder = path.dirname(visu);
    fs.symlinkSync(path.join(outside, 'photo.png'), path.join(folder, 'out.png'));
    fs.symlinkSync(outside, path.join(folder, 'elsewhere'));
    fs.symlinkSync('linknx.xml', path.join(folder, 'in.png'));
    return { ...(await testHouse({ visu })), secrets, folder, outside };
  }

  test('gives away neither secrets in it nor anything outside', async () => {
    const { url, secrets, outside } = await servedFolder();
    const up = `${path.basename(outside)}/photo.png`;
    const tricks = [
      'out.png',
      'in.png',
      'elsewhere/photo.png',
      `../${up}`,
      `..%2f${up}`,
      `%2e%2e%5c${up}`,
      `${outside}/photo.png`,
      'linknx.xml%00.png',
      '%',
      'media',
      'visu_config.xml',
      'knx/visu?config=../linknx',
    ];
    for (const name of [...secrets, ...tricks]) expect((await get(url, `/${name}`)).status, name).toBe(404);
  });

  test('serves media and named scripts, under CometVisu’s paths too', async () => {
    const { url } = await servedFolder();
    const image = '/resource/config/media/%C3%A4%20b.png';
    expect((await get(url, '/plugin.js')).text).toBe('plugin');
    const whole = await get(url, image);
    expect(whole).toMatchObject({ text: '0123456789', headers: { 'content-type': 'image/png' } });
    expect((await get(url, image, { 'If-None-Match': whole.headers.etag ?? '' })).status).toBe(304);
    expect(await get(url, image, { Range: 'bytes=2-4' })).toMatchObject({ status: 206, text: '234' });
    expect((await get(url, image, { Range: 'bytes=20-' })).status).toBe(416);
  });

  test('?config= picks a sibling file, or the built page', async () => {
    const { url, folder } = await servedFolder();
    fs.writeFileSync(path.join(folder, 'visu_config_hall.xml'), visuText('<text>Hall</text>'));
    expect((await get(url, '/knx/visu?config=hall')).text).toContain('Hall');
    expect((await get(url, '/knx/visu?config=objects')).text).toContain('There are no objects yet');
  });

  test('a visu file that is missing does not keep the house from starting', async () => {
    const house = await testHouse({ visu: path.join(scratchFolder(), 'gone.xml') });
    expect(house.log).toEqual([expect.stringMatching(/^error: Cannot read .*gone\.xml/)]);
    expect(JSON.parse((await get(house.url, '/knx/visu')).text).problem).toContain('no such file');
  });
});

test('a long history is thinned without losing its peaks, and starts with the value that held before', async () => {
  const start = Date.now() - 80_000_000;
  const points = Array.from({ length: 250_000 }, (_, index) => ({
    time: start + index * 300,
    text: index === 12_345 ? '40' : index === 5 ? 'on' : '20',
  }));
  const history = (_: string, { since, first }: { since?: number; first?: number }) =>
    since === undefined ? [{ time: 0, text: '10' }] : points.filter(({ time }) => time >= since).slice(0, first);
  const { url } = await testHouse({ objects: '<object id="T" type="9.001" log="true"/>', history });
  const { values, unit } = JSON.parse((await get(url, '/knx/history?source=T&seconds=86400')).text);
  expect(values.length).toBeLessThan(1000);
  expect([Math.min(...values), Math.max(...values), unit]).toEqual([10, 40, '°C']);
  expect((await get(url, '/knx/history?source=T&seconds=x')).status).toBe(400);
});

describe('wrong tokens', () => {
  test('make an address wait, with the right token too, and never lock it out', async () => {
    const clock = new VirtualClock(0);
    const routes = [{ path: '/', handle: (_: unknown, response: ServerResponse) => void response.end() }];
    const server = await startHttpServer({ ...bare, clock, routes, port: 0, token: 'sesame' });
    onTestFinished(() => server.close());
    const statusWith = async (token: string) => (await get(server.url, `/?token=${token}`)).status;
    for (let count = 0; count < 30; count++) expect(await statusWith('sesame')).toBe(200);
    for (let count = 0; count < 20; count++) expect(await statusWith(`guess${count}`)).toBe(401);

    // The clock stands still, so only the one that finds the queue full is answered.
    const waiting = Array.from({ length: 41 }, () => statusWith('sesame'));
    expect(await Promise.race(waiting)).toBe(429);
    expect((await get(server.url, '/')).status).toBe(401);
    clock.advance(10_000);
    expect((await Promise.all(waiting)).filter((status) => status === 200)).toHaveLength(40);
  });
});
