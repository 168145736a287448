import { once } from 'node:events';
import { describe, expect, onTestFinished, test } from 'vitest';
import { addressMatcher } from '../../src/lib/config/address-ranges';
import { loadConfigText } from '../../src/lib/check/config-file';
import { Daemon } from '../../src/lib/daemon/daemon';
import { KNX } from '../support/cli';
import { needNamespaces, startKnxNetwork } from '../support/knxd';
import { scratchFolder } from '../support/scratch';
import { objects, rule, rules, set, switches, when } from '../support/xml';

const SHELL = '<action type="shell-cmd" cmd="true"/>';
const HOUSE = `<config><services>
  <webserver token="open sesame"/><emailserver type="smtp" host="localhost" pass="hunter2"/><mqtt url="mqtt://me:hunter2@localhost"/>
  </services>${objects(switches('lamp'))}${rules(
    rule('harmless', when('lamp'), set('lamp', 'on')),
    rule('shell', when('lamp', 'off'), SHELL),
    rule('detour', when('lamp', 'off'), '<action type="start-actionlist" rule-id="shell"/>'),
  )}</config>`;

async function stranger() {
  const daemon = await Daemon.start(loadConfigText(HOUSE), { oneShot: true, console: () => undefined });
  onTestFinished(() => daemon.stop());
  let answer: (reply: string) => void;
  const session = daemon.protocol.open({
    name: '192.0.2.7:4000',
    isTrusted: () => false,
    send: (reply) => answer(reply),
  });
  return (request: string) => new Promise<string>((resolve) => ((answer = resolve), session.receive(request)));
}

describe('a client from another machine', () => {
  test.each([
    '<read><objects/></read>',
    '<write><object id="lamp" value="on"/></write>',
    '<admin><notification><registerall/></notification></admin>',
    `<execute>${set('lamp', 'on')}<rule-actions id="harmless" list="true"/></execute>`,
    '<query name="status"/>',
  ])('may send %s', async (request) => {
    expect(await (await stranger())(request)).toMatch(/^<\w+ status=.success/);
  });

  test.each([
    '<write><config><objects><object id="new"/></objects></config></write>',
    '<admin><save file="/nonexistent/a.xml"/></admin>',
    '<query name="reload"/>',
    '<query name="save"/>',
    `<execute>${SHELL}</execute>`,
    '<execute><action type=" Shell-Cmd " cmd="true"/></execute>',
    `<execute><action type="repeat" count="1">${SHELL}</action></execute>`,
    '<execute><action type="conditional"><condition type="script">return 1</condition></action></execute>',
    '<execute><action type="send-email" to="a@example.org"/></execute>',
    '<execute><action type="set-rule-active" rule-id="harmless" active="no"/></execute>',
    '<execute><rule-actions id="detour" list="true"/></execute>',
    '<execute><action type="evaluate-rule" rule-id="shell"/></execute>',
  ])('may not send %s', async (request) => {
    expect(await (await stranger())(request)).toMatch(/status='error'>.*not trusted.*trusted=/);
  });

  test('sees no password until it has shown the token', async () => {
    const ask = await stranger();
    expect(await ask('<admin><login token="guess"/></admin>')).toContain('The token is wrong');
    expect(await ask('<read><config/></read>')).not.toMatch(/hunter2|sesame/);
    expect(await ask('<admin><login token="open sesame"/></admin>')).toContain('success');
    expect(await ask('<read><config/></read>')).toContain('pass="hunter2"');
  });
});

test('trusted takes addresses and ranges of both families', () => {
  const isTrusted = addressMatcher(['192.168.1.0/24', '10.0.0.5', 'fd00::/8']);
  expect(['192.168.1.200', '10.0.0.5', 'fd12::1', '192.168.2.1', '10.0.0.6', 'fe80::1'].map(isTrusted)).toEqual([
    true,
    true,
    true,
    false,
    false,
    false,
  ]);
});

test('over a real network: loopback by default, values only with host, everything with trusted', async (context) => {
  needNamespaces(context);
  const { gateway, client } = await startKnxNetwork();
  const outcomes = [];
  for (const attributes of ['', 'host="0.0.0.0"', 'host="0.0.0.0" trusted="192.0.2.0/24"']) {
    const dir = scratchFolder({
      'a.xml': `<config><services><xmlserver ${attributes}/></services>${objects(switches('lamp'))}</config>`,
    });
    const daemon = gateway.spawn(process.execPath, [KNX, 'daemon', '-c', `${dir}/a.xml`]);
    let log = '';
    daemon.stderr.on('data', (text) => (log += text));
    await expect.poll(() => log).toContain('is running');
    const succeeds = (...args: string[]) =>
      once(client.spawn(process.execPath, [KNX, ...args, '-s', '192.0.2.1']), 'close').then(([code]) => code === 0);
    outcomes.push([
      log.includes('<xmlserver host='),
      await succeeds('write', 'lamp', 'on'),
      await succeeds('execute', '--action', SHELL),
    ]);
    daemon.kill();
    await once(daemon, 'close');
  }
  expect(outcomes).toEqual([
    [true, false, false],
    [false, true, false],
    [false, true, true],
  ]);
});
