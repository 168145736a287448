import { once } from 'node:events';
import http from 'node:http';
import net, { type AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocketTransport } from '../../src/lib/client/websocket-transport';
import { startDaemon, startKnx } from '../support/cli';
import { freePort } from '../support/scratch';
import { testHouse } from './support';

const LAMP = '<object id="Lamp" gad="1/0/1" init="off"/>';
const deaf = { message: () => undefined, closed: () => undefined };

/** A reverse proxy that serves the house below `/house/`, under a name that the house does not know. */
async function proxyTo(port: number): Promise<string> {
  const proxy = http.createServer().on('upgrade', ({ url = '', headers }, client) => {
    const lines = Object.entries({ ...headers, host: 'house.example' }).map(([name, value]) => `${name}: ${value}\r\n`);
    const house = net.connect(port, '127.0.0.1');
    house.write(`GET ${url.replace('/house', '')} HTTP/1.1\r\n${lines.join('')}\r\n`);
    for (const socket of [client, house]) socket.on('error', () => undefined);
    client.pipe(house).pipe(client);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close());
  return `ws://127.0.0.1:${(proxy.address() as AddressInfo).port}/house/`;
}

test('the command line reads, writes and monitors through a reverse proxy', async () => {
  const port = await freePort();
  const daemon = await startDaemon(`<objects>${LAMP}</objects>`, {
    services: `<webserver port="${port}" token="sesame"/>`,
  });
  const through = ['-s', await proxyTo(port), '--token', 'sesame'];
  expect(await daemon.knx(['read', 'Lamp', '--value-only', ...through])).toMatchObject({ code: 0, stdout: 'off\n' });
  const monitor = startKnx(['monitor', '--json', ...through]);
  await expect
    .poll(async () => {
      expect((await daemon.knx(['write', 'Lamp', 'toggle', ...through])).code).toBe(0);
      return monitor.stdout;
    })
    .toContain('Lamp');
  const refused = await daemon.knx(['read', 'Lamp', '-s', `ws://127.0.0.1:${port}`]);
  expect(refused).toMatchObject({ code: 3, stderr: expect.stringMatching(/needs a token.*--token/s) });
});

test('it takes the page’s URL, keeps the token out of its name, and tells when the engine has gone', async () => {
  const house = await testHouse({ objects: LAMP, token: 'sésame ☃' });
  const transport = new WebSocketTransport(`${house.url}/?token=${encodeURIComponent('sésame ☃')}#id_`);
  expect(transport.name).toBe(house.url.replace('http', 'ws'));
  const events: string[] = [];
  const channel = await transport.open({
    message: (text) => events.push(text),
    closed: (reason) => events.push(reason),
  });
  channel.send('<read><object id="Lamp"/></read>');
  await expect.poll(() => events).toEqual([expect.stringContaining('>off<')]);
  await expect(new WebSocketTransport(house.url, 'wrong').open(deaf)).rejects.toThrow('The token is wrong');
  await house.stopServer();
  await expect.poll(() => events).toHaveLength(2);
  await expect(transport.open(deaf)).rejects.toThrow(/connection refused.*--web/);
});
