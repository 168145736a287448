import { once } from 'node:events';
import net from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { knx, startKnx } from '../support/cli';

const read = (content: string) => `<read status="success">${content}</read>`;
const OBJECTS = '<objects><object type="9.001" id="Temp" gad="3/1/0">Outside</object></objects>';
const RULES = `<rules><rule id="wake" description="Get up" init="false">
  <condition type="timer" trigger="true"><at hour="6" min="30" /></condition></rule></rules>`;
const TIMER = 'type="timer" trigger="true" next-exec="2099-1-2 06:30:00" owner="wake"';

/** Replies in the form that linknx 0.0.1.39 gives them. The first match counts. */
const REPLIES: [RegExp, string][] = [
  [/<query/, "<query status='error'>Unknown element</query>"],
  [/registertelegrams/, "<admin status='error'>Unknown objects element</admin>"],
  [/<registerall/, "<admin status='success'/>\n\x04<notify id='Temp'>4.5</notify>"],
  [/<save|unregisterall/, "<admin status='success'/>"],
  [/<version/, read('<version><value>0.0.1.39</value><features><lua /></features></version>')],
  [/<config/, read(`<config>${OBJECTS}${RULES}<services><knxconnection url="ip:localhost" /></services></config>`)],
  [
    /<status/,
    read(`<status><timers><task ${TIMER} /></timers>
      <rules><rule id="wake" active="true" state="false"><condition ${TIMER} /></rule></rules></status>`),
  ],
  [/<objects/, read('<objects><object id="Temp" value="21.5" /></objects>')],
];

async function startLinknx() {
  const requests: string[] = [];
  const server = net.createServer((socket) => {
    let pending = '';
    socket.on('error', () => undefined);
    socket.setEncoding('utf8').on('data', (data) => {
      const messages = (pending + data).split('\x04');
      pending = messages.pop()!;
      requests.push(...messages);
      for (const message of messages) socket.write(`${REPLIES.find(([pattern]) => pattern.test(message))![1]}\n\x04`);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const env = { KNX_SERVER: `127.0.0.1:${(server.address() as net.AddressInfo).port}`, TZ: 'UTC' };
  return { requests, env, knx: (...args: string[]) => knx(args, { env }) };
}

it('lists objects, rules and timers', async () => {
  const linknx = await startLinknx();
  const lists = await Promise.all([[], ['--rules'], ['--timers']].map((flags) => linknx.knx('list', ...flags)));
  expect(lists.map(({ stdout }) => stdout)).toEqual([
    'Temp\t3/1/0\t9.001\tcwtu\t21.5 °C\tOutside\n',
    'wake\tfalse\t-\t2099-01-02T06:30:00+00:00\t-\tGet up\n',
    'wake\ttimer\twaiting\t2099-01-02T06:30:00+00:00\tat hour=6 min=30\n',
  ]);
});

it('shows the status, saves, and says what linknx cannot do', async () => {
  const linknx = await startLinknx();
  expect(await linknx.knx('status')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/linknx 0.0.1.39[^]*1 object, 1 rule/),
  });
  expect((await linknx.knx('conf', 'save', '/tmp/a.xml')).code).toBe(0);
  expect(linknx.requests).toContain('<admin><save file="/tmp/a.xml"/></admin>');
  for (const args of [
    ['why', 'Temp'],
    ['conf', 'reload'],
  ]) {
    expect(await linknx.knx(...args)).toMatchObject({ code: 3, stderr: expect.stringContaining('is a linknx') });
  }
});

it('monitors changes', async () => {
  const monitor = startKnx(['monitor', '3/*'], await startLinknx());
  await expect.poll(() => monitor.stdout).toContain('3/1/0\tchange\tTemp\t4.5 °C\n');
  await expect.poll(() => monitor.stderr).toContain('linknx shows no telegrams');
});
