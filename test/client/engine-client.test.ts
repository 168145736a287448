import { once } from 'node:events';
import net from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { readCalendarDay } from '../../src/lib/client/calendar';
import { readSchedule } from '../../src/lib/client/rule-status';
import { EngineClient } from '../../src/lib/client/engine-client';
import { transportTo } from '../../src/lib/client/find-engine';
import { InProcessTransport } from '../../src/lib/client/in-process-transport';
import { loadConfigText } from '../../src/lib/check/config-file';
import { Daemon } from '../../src/lib/daemon/daemon';
import { Api } from '../../src/lib/api/api';
import { silentLogger } from '../../src/lib/log/logger';
import { Protocol } from '../../src/lib/protocol/protocol';
import { element } from '../../src/lib/xml/element';
import { startDaemon } from '../support/cli';
import { freePort, scratchFolder } from '../support/scratch';
import { virtualHouse } from '../support/virtual-house';
import { rule, rules, set, timer } from '../support/xml';

const OBJECTS = `<objects><object id="Lights.Hall" gad="1/1/1" init="off">Hall<listener gad="1/2/1"/></object>
  <object id="Lights.*" init="on"/><object id="Été &amp; 'co'" type="9.001" init="21.5"/></objects>`;

function connect(location: Parameters<typeof transportTo>[0]) {
  const client = new EngineClient(transportTo(location));
  onTestFinished(() => client.close());
  return client;
}

describe.each(['tcp', 'unix', 'in-process'])('over %s', (kind) => {
  test('it reads, writes, matches, executes and hears', async () => {
    const server = kind === 'unix' ? `type="unix" path="${scratchFolder()}/sock"` : `port="${await freePort()}"`;
    const daemon = await Daemon.start(
      loadConfigText(`<config><services><xmlserver ${server}/></services>${OBJECTS}</config>`),
      { logLevel: 'error' },
    );
    onTestFinished(() => daemon.stop());
    const client =
      kind === 'in-process'
        ? new EngineClient(new InProcessTransport(daemon.protocol))
        : connect({ server: daemon.servers.xmlAddress });
    const heard: string[] = [];
    await client.onChange(({ id, text }) => heard.push(`${id}=${text}`));
    await client.onTelegram(({ destination, objects }) => heard.push(`${destination} ${objects[0].text}`));

    await client.write("Été & 'co'", '-1,5');
    expect(await client.execute([element('action', { type: 'toggle-value', id: 'Lights.Hall', delay: '10ms' })])).toBe(
      'success',
    );
    expect(await client.read(["Été & 'co'", 'Lights.Hall'])).toMatchObject([
      { value: -1.5 },
      { value: true, caption: 'Hall', address: '1/1/1' },
    ]);
    expect(heard).toEqual(["Été & 'co'=-1.5", '1/1/1 on', 'Lights.Hall=on']);
    expect([await client.match(['Lights.*']), await client.match(['L.*l', '1/2/1'])]).toEqual([
      ['Lights.*'],
      ['Lights.Hall'],
    ]);
    await expect(client.match(['Lights.Hal'])).rejects.toMatchObject({
      code: 'no-match',
      hint: 'Did you mean Lights.Hall?',
    });
    await expect(client.write('Lights.Hall', 'dim')).rejects.toMatchObject({ code: 'value' });
  });
});

test('a subscription and the list of objects come back after the engine restarts', async () => {
  const house = await startDaemon(OBJECTS);
  const client = connect({ server: `127.0.0.1:${house.port}` });
  const heard: string[] = [];
  await client.onChange(({ id }) => heard.push(id));
  expect(await client.objects()).toHaveLength(3);
  await house.process.stop('SIGKILL');
  await expect(client.read(['Lights.Hall'])).rejects.toMatchObject({ code: 'connection' });
  house.edit('<objects><object id="new"/></objects>');
  await house.start();
  await expect.poll(() => client.link.isConnected).toBe(true);
  await client.write('new', true);
  expect([heard, await client.ids()]).toEqual([['new'], ['new']]);
});

/** Answers as linknx does: it ignores our attributes, and does not escape values. */
async function fakeLinknx(answer: (request: string) => string) {
  const server = net.createServer((socket) => {
    socket.on('error', () => undefined).on('data', (data) => socket.write(`${answer(data.toString())}\n\x04`));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return connect({ server: '127.0.0.1', port: (server.address() as net.AddressInfo).port });
}

test('against linknx, types come from its configuration, and our additions are named as missing', async () => {
  const client = await fakeLinknx((request) => {
    if (request.includes('<config>'))
      return `<read status="success"><config><objects>${/<object id="b"\/>/.exec(request) ?? ''}<object type="1.008" id="a" /></objects></config></read>`;
    if (request.startsWith('<read'))
      return '<read status="success"><objects><object id="a" value="down" /></objects></read>';
    return '<error>Unknown element</error>';
  });
  expect(await client.read(['a'])).toMatchObject([{ value: true, text: 'down' }]);
  await expect(client.describe('b')).rejects.toMatchObject({ code: 'unknown-object' });
  await expect(client.query('status')).rejects.toMatchObject({ code: 'unsupported' });
});

test('a server of another kind is named as such', async () => {
  const client = await fakeLinknx(() => 'HTTP/1.1 400 Bad Request');
  await expect(client.ids()).rejects.toThrow("is not linknx's protocol");
});

test('a daemon that knows no dawn still tells its day', async () => {
  const client = await fakeLinknx((request) => {
    if (request.includes('<dawn'))
      return `<read status='error' code='usage'>Unknown calendar element &lt;dawn&gt;</read>`;
    const day = '<calendar year="2027" month="3" day="9"><sunrise hour="6" min="40"/></calendar>';
    return `<read status='success'>${request.includes('<calendar') ? day : '<version knx="0.1.0"/>'}</read>`;
  });
  expect(await readCalendarDay(client, 0)).toMatchObject({ sunrise: '06:40', dawn: undefined });
});

test('a timer that waits for the clock to be set is not listed as ended', async () => {
  const daily = rules(rule('daily', timer('<at hour="7" min="0"/>'), set('Lights.Hall', 'on')));
  const { engine } = virtualHouse(OBJECTS + daily, { at: '1970-01-01 01:00' });
  const client = new EngineClient(new InProcessTransport(new Protocol(new Api(engine), silentLogger)));
  expect((await readSchedule(client, [])).timers).toMatchObject([{ state: 'waiting', nextRun: undefined }]);
});
