import fs from 'node:fs';
import net from 'node:net';
import { createServer } from 'node:http';
import { once } from 'node:events';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { knx, startDaemon } from '../support/cli';
import { startKnxd } from '../support/knxd';
import { freePort, scratchFolder } from '../support/scratch';
import { countIn, send, startCommunicator, startPatchedDaemon } from './rig';

const OBJECTS = `<objects>
  <object id="Armed" gad="1/1/1" init="persist"/><object id="Door" gad="1/1/2" init="persist"/><object id="Siren" gad="1/1/3" init="off"/>
</objects>`;
const PERSISTENCE = '<persistence type="file" path="{dir}/store"/>';
const IMPORT = `import { at, http, object, on, state, timer } from 'knx-toolbox/automation';\n`;
const alarm = (delay: string) => `${IMPORT}const entries = state('entries', 0);
const entry = timer('entry', () => { object('Siren').value = true; console.log('siren', entries.value); });
on('Door', { to: true }, () => { entries.value += 1; entry.start('${delay}'); });
on('Armed', { to: false }, () => entry.cancel());
export const ping = () => entries.value;`;

async function startBoth(source: string, { services = PERSISTENCE, args = [] as string[] } = {}) {
  const house = await startDaemon(services ? OBJECTS : OBJECTS.replaceAll('persist', 'off'), {
    services,
    files: { 'house.ts': source, 'store/.keep': '' },
  });
  const port = await freePort();
  const start = () => startCommunicator(house.dir, port, ['house.ts', '-l', `127.0.0.1:${house.port}`, ...args]);
  const write = (id: string, value: string) =>
    send(house.port, `<write><object id="${id}" value="${value}"/></write>\x04`);
  const journal = () => {
    const folder = path.join(house.dir, 'store');
    return fs
      .readdirSync(folder)
      .flatMap((name) =>
        name.includes('journal') && !name.includes('lock') ? fs.readFileSync(path.join(folder, name), 'utf8') : [],
      )
      .join('');
  };
  const listed = async (what: string) => JSON.parse((await house.knx(['list', what, '--json'])).stdout);
  return { house, start, write, journal, listed, communicator: await start() };
}

test('a timer, its cause and the state survive kill -9 of both processes', async () => {
  const { house, communicator, start, write, journal } = await startBoth(alarm('3s'));
  await write('Door', 'on');
  await expect.poll(journal).toContain('timer/');
  await Promise.all([communicator.stop('SIGKILL'), house.process.stop('SIGKILL')]);
  await house.start();
  const next = await start();
  await expect.poll(next.lines).toEqual(['siren 1']);
  expect((await house.knx(['why', 'Siren'])).stdout).toMatch(
    /timer "entry" \(house\.ts:3\).*house\.ts:4.*Door turned on/s,
  );
});

test('what happens while the communicator is down follows in order, also after a restart of the engine', async () => {
  const { house, communicator, start, write, journal } = await startBoth(
    `${IMPORT}on('Door', ({ value }) => console.log(value)); on('Armed', { to: true, for: '1s' }, () => console.log('armed'));`,
  );
  await communicator.stop('SIGKILL');
  await write('Door', 'on');
  await write('Door', 'off');
  await write('Armed', 'on');
  await expect.poll(journal).toContain('"pause":1000');
  await expect.poll(() => house.process.stderr).toContain('Keeping the calls for the communicator pyknx');
  await house.process.stop('SIGKILL');
  await house.start();
  await expect.poll(() => countIn(journal(), '"handler"')).toBeGreaterThanOrEqual(3);
  await write('Door', 'on');
  await expect.poll((await start()).lines).toEqual(['true', 'false', 'armed', 'true']);
});

test('an alarm that was disarmed while the communicator was down stays silent', async () => {
  const { communicator, start, write, listed } = await startBoth(alarm('5s'));
  await write('Armed', 'on');
  await write('Door', 'on');
  await expect.poll(() => communicator.send('ping$')).toBe('1$');
  await communicator.stop('SIGKILL');
  await write('Armed', 'off');
  await expect.poll(() => listed('--timers')).toEqual([]);
  const next = await start();
  expect(await next.send('ping$')).toBe('1$');
  await next.stop();
  expect(next.lines()).toEqual([]);
});

test('under --watch they outlast an edit without a journal, and a faulty version leaves the old one running', async () => {
  const source = `${alarm('1h')}\non('Door', { to: true, for: '2h' }, () => {}); at('06:30', () => {});`;
  const { house, communicator, write, listed } = await startBoth(source, { services: '', args: ['--watch'] });
  const save = (text: string) => fs.writeFileSync(path.join(house.dir, 'house.ts'), text);
  const waits = async () => (await listed('--timers')).map(({ rule, description }) => `${rule} ${description}`).sort();
  await write('Door', 'on');
  await expect
    .poll(waits)
    .toEqual(['house.ts:3 timer "entry"', 'house.ts:7 at 06:30', 'house.ts:7:Door Door to on for 2h']);

  save(source.replace("'Armed'", "'Armd'"));
  await expect.poll(() => communicator.stderr).toMatch(/Not reloaded.*house\.ts:5:\d+: .*Did you mean Armed/);
  expect(await listed('--rules')).toHaveLength(4);
  save(`\n${source.replace('+= 1', '+= 10')}`);
  await expect.poll(() => communicator.stderr).toContain('Reloaded house.ts: 6 declarations and 1 function');
  expect(await waits()).toEqual([
    'house.ts:4 timer "entry"',
    'house.ts:8 at 06:30',
    'house.ts:8:Door Door to on for 2h',
  ]);
  await write('Door', 'off');
  await write('Door', 'on');
  await expect.poll(() => communicator.send('ping$')).toBe('11$');
  expect(countIn(communicator.stderr, 'will not survive a restart')).toBe(1);

  await house.process.stop();
  await house.start();
  await expect.poll(() => listed('--rules')).toHaveLength(4);
});

test('a pattern follows a reload, the file is not saved with the rules, and a second file needs its own name', async () => {
  const { house, communicator, write } = await startBoth(
    `${IMPORT}on('Door.*', ({ objectId }) => console.log(objectId)); on('Armed', () => {});`,
  );
  house.edit(OBJECTS.replace('"Armed"', '"Door2"'));
  await house.knx(['conf', 'reload']);
  await write('Door2', 'on');
  await expect.poll(communicator.lines).toEqual(['Door2']);
  expect(house.process.stderr).toMatch(/Left out: .*house\.ts:2:\d+: No object matches "Armed"/);
  expect((await house.knx(['conf', 'show'])).stdout).not.toContain('house.ts');
  expect(await house.knx(['communicator', 'house.ts', '-c', ':0'])).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('with -n'),
  });
});

test('the engine sends an HTTP request, and other calls go on meanwhile', async () => {
  let answer: (() => void) | undefined;
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    answer = () => response.writeHead(418).end(JSON.stringify([request.method, request.headers['content-type'], body]));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const url = `http://127.0.0.1:${(server.address() as net.AddressInfo).port}/`;
  const { communicator, write } = await startBoth(`${alarm('1h')}
    on('Armed', () => void http('${url}', { json: ['<ü>\\x04'] }).then((reply) => console.log(reply.ok, ...reply.json())));`);
  await write('Armed', 'on');
  await expect.poll(() => answer).toBeDefined();
  expect(await communicator.send('ping$')).toBe('0$');
  answer?.();
  await expect.poll(communicator.lines).toEqual(['false POST application/json ["<ü>\\u0004"]']);
});

test('on the patched path calls wait too, for a communicator of ours or one that only listens', async () => {
  const { house, port, start } = await startPatchedDaemon(
    'export const onSwitch = ({ object }) => console.log(object.value);',
  );
  const flip = () =>
    send(
      house.port,
      ['on', 'off'].map((value) => `<write><object id="Switch" value="${value}"/></write>\x04`).join(''),
    );
  await flip();
  await expect.poll(() => house.process.stderr).toContain('Keeping the calls');
  const communicator = await start();
  await expect.poll(communicator.lines).toEqual(['true', 'false']);
  await communicator.stop();

  await flip();
  await expect.poll(() => countIn(house.process.stderr, 'Keeping the calls')).toBe(2);
  const heard: string[] = [];
  const pyknx = net
    .createServer((socket) => socket.setEncoding('utf8').on('data', (text: string) => heard.push(text)))
    .listen(port, '127.0.0.1');
  onTestFinished(() => void pyknx.close());
  await expect.poll(() => heard).toEqual(['onSwitch|objectId=Switch|value=on$', 'onSwitch|objectId=Switch|value=off$']);
});

test('against linknx it says that declarations need our engine', async () => {
  const linknx = net.createServer((socket) =>
    socket
      .on('error', () => undefined)
      .on('data', (requests) => {
        for (const request of String(requests).split('\x04').slice(0, -1))
          socket.write(
            request.startsWith('<read')
              ? "<read status='success'><config><objects/></config></read>\n\x04"
              : '<error>Unknown element</error>\n\x04',
          );
      }),
  );
  await once(linknx.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void linknx.close());
  const cwd = scratchFolder({ 'a.ts': `${IMPORT}at('06:30', () => {});` });
  const result = await knx(
    ['communicator', 'a.ts', '-c', ':0', '-l', `127.0.0.1:${(linknx.address() as net.AddressInfo).port}`],
    { cwd },
  );
  expect(result).toMatchObject({
    code: 3,
    stderr: expect.stringMatching(/a\.ts:2:\d+: at\(\) needs knx's own engine/),
  });
});

test('on a real knxd, an alarm sounds although both processes were killed, unless it was disarmed', async (context) => {
  const knxd = await startKnxd(context);
  const heard = await knxd.listen();
  const { house, communicator, start, journal, listed } = await startBoth(alarm('8s'), {
    services: `${PERSISTENCE}<knxconnection url="${knxd.url}"/>`,
  });
  const whenConnected = () => expect.poll(() => house.process.stderr).toContain('Connected to the bus');
  await whenConnected();
  await knxd.send('write 1/1/1 :01');
  await knxd.send('write 1/1/2 :01');
  await expect.poll(journal).toContain('timer/');
  await Promise.all([communicator.stop('SIGKILL'), house.process.stop('SIGKILL')]);
  await house.start();
  const next = await start();
  await expect.poll(() => heard, { timeout: 40_000 }).toContain('write 1/1/3 :01');

  for (const telegram of ['1/1/3 :00', '1/1/2 :00', '1/1/2 :01']) await knxd.send(`write ${telegram}`);
  await expect.poll(() => next.send('ping$')).toBe('2$');
  await next.stop('SIGKILL');
  await knxd.send('write 1/1/1 :00');
  await expect.poll(() => countIn(journal(), '"objectId":"Armed"')).toBe(1);
  await house.process.stop('SIGKILL');
  await house.start();
  const last = await start();
  await expect.poll(() => listed('--timers')).toEqual([]);
  await last.stop();
  expect(last.lines()).toEqual([]);
});

test('a slow handler is still a reaction, and one that sets a timeout a delay', async () => {
  const { house, write } = await startBoth(`${IMPORT}
on('Door', () => { Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300); object('Siren').value = true; });
on('Armed', () => { setTimeout(() => { object('Siren').value = false; }, 1); });`);
  const steps = async () => {
    const { changes } = JSON.parse((await house.knx(['why', 'Siren', '--json'])).stdout);
    return changes[0]?.because.map(({ kind }: { kind: string }) => kind).join(' ');
  };
  await write('Door', 'on');
  await expect.poll(steps).toBe('rule change client');
  await write('Armed', 'on');
  await expect.poll(steps).toBe('delay rule change client');
});

test('the record has the firings of rules that are declared after the start', async () => {
  const { house, write, journal } = await startBoth(alarm('1h'), {
    services: `${PERSISTENCE}<recorder path="house.db"/>`,
  });
  await write('Door', 'on');
  await expect.poll(journal).toContain('timer/');
  const { stdout } = await house.knx(['why', '--rule', 'house.ts:4', '--at', 'now', '--json']);
  expect(JSON.parse(stdout).firings).toHaveLength(1);
});
