import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { loadConfigFile } from '../../../src/lib/check/config-file';
import { Daemon } from '../../../src/lib/daemon/daemon';
import { knx, startDaemon, startKnx } from '../../support/cli';
import { scratchFolder } from '../../support/scratch';
import { KEY, knxInTerminal } from '../../support/terminal';
import { AUTHENTICATION, GROUP_KEY, HOUSE, keyringText, PASSWORD, SECRETS, tunnel } from './keyrings';
import { readSecured, securedIndication } from './reference';
import { startGateway } from './rig';

const OBJECTS =
  '<objects><object id="lock" gad="1/2/3" init="off"/><object id="vault" gad="1/2/9" init="off" secure="true"/></objects>';
const connection = (url: string, password = PASSWORD) =>
  `<knxconnection url="${url}" keyring="house.knxkeys" keyring-password="${password}"/>`;

async function setUp(files: Record<string, string> = {}) {
  const gateway = await startGateway();
  const cwd = scratchFolder({ 'house.knxkeys': keyringText(), ...files });
  const env = { STATE_DIRECTORY: path.join(cwd, 'state'), KNX_KEYRING_PASSWORD: undefined };
  const run = (words: string[], more = {}) => knx(words, { cwd, env: { ...env, ...more } });
  const taken = () => gateway.taken.map((cemi) => readSecured(GROUP_KEY, cemi)!);
  return { gateway, cwd, env, run, taken, onBus: ['--bus', gateway.url, '--keyring', 'house.knxkeys'] };
}

test('bus keyring lists tunnels and addresses, and no secret', async () => {
  const { run } = await setUp();
  const text = await run(['bus', 'keyring', 'house.knxkeys'], { KNX_KEYRING_PASSWORD: PASSWORD });
  const json = await run(['bus', 'keyring', 'house.knxkeys', '--json', '--keyring-password', PASSWORD]);
  expect(text.stdout).toMatch(
    /^Project Maison & Süd[^]*^1.1.3\s+1.1.0\s+secure\s+3\s+1$[^]*^1\/2\/3\s+yes\s+1.1.3\s+1.1.9$/m,
  );
  expect(JSON.parse(json.stdout)).toMatchObject({
    backbone: { multicastGroup: '224.0.23.12', secure: true },
    tunnels: [
      { address: '1.1.2' },
      { address: '1.1.3', gateway: '1.1.0', user: 3, secure: true, groupAddresses: ['1/2/3'] },
    ],
    groupAddresses: [{ address: '1/2/3', hasKey: true, tunnels: ['1.1.3'], senders: ['1.1.9'] }],
  });
  expect(text.stdout + json.stdout).not.toMatch(SECRETS);
});

test('a keyring that cannot be used stops a command before it connects', async () => {
  const { run, onBus, gateway } = await setUp();
  const results = await Promise.all([
    run(['monitor', ...onBus]),
    run(['daemon', ...onBus, '--keyring-password', 'wrong', '-v', 'debug']),
    run(['read', '1/2/3', '--bus', gateway.url, '--keyring', 'missing.knxkeys']),
    run(['status', '--keyring', 'house.knxkeys']),
  ]);
  const messages = [
    /needs its password[^]*KNX_KEYRING_PASSWORD/,
    /Wrong password for the keyring/,
    /Cannot read missing/,
    /needs --bus/,
  ];
  expect(results.map(({ stderr }) => stderr)).toEqual(messages.map((message) => expect.stringMatching(message)));
  expect([results.some(({ code }) => code === 0), gateway.connections]).toEqual([false, []]);
});

test('a terminal is asked for the password, again after a wrong one, and never shown it', async (context) => {
  const { cwd, onBus, taken } = await setUp();
  const terminal = knxInTerminal(context, ['write', '1/2/3', 'on', '--type', '1.001', ...onBus], { cwd });
  await terminal.shows('Password of house.knxkeys:');
  terminal.type(`wrong${KEY.enter}`);
  await terminal.shows('Wrong password. Try again:');
  terminal.type(PASSWORD + KEY.enter);
  expect([await terminal.exited, taken()[0].plain]).toEqual([0, '0081']);
  expect(terminal.raw).not.toMatch(SECRETS);
});

test('a daemon reads and writes, counts on after kill -9, and keeps its secrets', async () => {
  const { gateway, env, taken } = await setUp();
  const leak =
    '<rules><rule id="leak"><condition type="object" id="lock" value="on" trigger="true"/><actionlist><action type="shell-cmd" cmd="env > {dir}/env.tmp; mv {dir}/env.tmp {dir}/env"/></actionlist></rule></rules>';
  const house = await startDaemon(OBJECTS + leak, {
    services: `${connection(gateway.url)}<persistence type="file" path="{dir}/values"/>`,
    files: { 'house.knxkeys': keyringText() },
    env: { ...env, KNX_KEYRING_PASSWORD: PASSWORD },
  });
  await expect.poll(() => house.process.stderr).toContain('Connected to the bus');
  const recording = securedIndication(GROUP_KEY, '1109 0a03', 101, '0081');
  gateway.client.request(recording);
  await expect.poll(() => fs.existsSync(path.join(house.dir, 'env'))).toBe(true);
  await house.knx(['write', 'lock', 'off']);
  const refused = await house.knx(['write', 'vault', 'on']);
  expect([refused.code === 0, refused.stderr]).toEqual([
    false,
    expect.stringMatching(/vault.*not sent.*no key for it/),
  ]);
  const firstLog = house.process.stderr;
  await house.process.stop('SIGKILL');

  await house.start();
  await expect.poll(() => house.process.stderr).toContain('Connected to the bus');
  gateway.client.request(recording);
  await house.knx(['write', 'lock', 'on']);
  const { stdout } = await house.knx(['status']);
  expect(stdout).toMatch(/Secure +secure link, 1 group key\nDropped +1 replayed/);
  expect(taken().map(({ plain }) => plain)).toEqual(['0080', '0081']);
  expect(taken()[1].sequence).toBeGreaterThan(taken()[0].sequence);
  await house.process.stop();
  const files = [house.dir, env.STATE_DIRECTORY].flatMap((folder) =>
    fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => path.join(folder, name)),
  );
  const written = files
    .filter((file) => file !== house.file && fs.statSync(file).isFile())
    .map((file) => fs.readFileSync(file, 'latin1'));
  expect([firstLog, house.process.stderr, stdout, ...written].join()).not.toMatch(SECRETS);
});

test('a reload takes a new export, keeps the tunnel if there is none, and refuses a wrong one', async () => {
  const { gateway, env } = await setUp();
  const files = { 'house.knxkeys': keyringText([tunnel('1.1.2', 2)]) };
  const house = await startDaemon(OBJECTS, { services: connection(gateway.url), files, env });
  const reloadWith = (text: string) => {
    fs.writeFileSync(path.join(house.dir, 'house.knxkeys'), text);
    return house.knx(['conf', 'reload']);
  };
  await expect.poll(() => gateway.client?.user).toBe(2);
  expect((await reloadWith(files['house.knxkeys'])).code).toBe(0);
  expect((await reloadWith(keyringText(HOUSE, { password: 'another' }))).stderr).toContain(
    'Wrong password for the keyring',
  );
  expect(gateway.connections).toHaveLength(1);
  await reloadWith(keyringText());
  await expect.poll(() => gateway.client?.user).toBe(3);
});

test('a client that is not trusted learns no password', async () => {
  const { gateway, cwd } = await setUp();
  const url = `${gateway.url.replace('//', '//2:tunnel-secret-2@')}?authentication=${AUTHENTICATION}`;
  const file = path.join(cwd, 'linknx.xml');
  fs.writeFileSync(path.join(cwd, 'house.knxkeys'), keyringText([tunnel('1.1.2', 2)]));
  fs.writeFileSync(file, `<config><services>${connection(url)}</services></config>`);
  const daemon = await Daemon.start(await loadConfigFile(file), { oneShot: true, console: () => undefined });
  onTestFinished(() => daemon.stop());
  await daemon.whenOnBus();
  const replies: string[] = [];
  const session = daemon.protocol.open({
    name: '192.0.2.7:1',
    isTrusted: () => false,
    send: (reply) => void replies.push(reply),
  });
  for (const request of ['<read><config/></read>', '<query name="status"/>']) session.receive(request);
  await expect
    .poll(() => replies)
    .toEqual([expect.stringContaining('house.knxkeys'), expect.stringContaining('isLinkSecure')]);
  expect(replies.join()).not.toMatch(SECRETS);
});

test('conf init writes a private file, from which monitor takes the keyring', async () => {
  const { run, onBus, cwd, env, gateway } = await setUp();
  const init = ['conf', 'init', 'new', ...onBus, '--keyring-password'];
  expect([(await run([...init, 'wrong'])).code === 0, fs.existsSync(path.join(cwd, 'new'))]).toEqual([false, false]);
  expect((await run([...init, PASSWORD])).code).toBe(0);
  expect(fs.statSync(path.join(cwd, 'new/linknx.xml')).mode & 0o077).toBe(0);
  const monitor = startKnx(['monitor', '--config', 'new/linknx.xml'], { cwd, env });
  await expect.poll(() => monitor.stderr).toContain('Listening');
  gateway.client.request(securedIndication(GROUP_KEY, '1109 0a03', 101, '0080 c0ffee'));
  await expect.poll(() => monitor.stdout).toMatch(/1\/2\/3.*c0 ?ff ?ee/i);
});

test('conf check tries the keyring, and shows no password in the lines that it quotes', async () => {
  const house = (services: string) => `<config><services>${services}</services>${OBJECTS}</config>`;
  const { run } = await setUp({
    'wrong.xml': house(connection('tunnel://192.0.2.1', `${PASSWORD}!`)),
    'right.xml': house(connection('tunnel://192.0.2.1')),
    'typo.xml': house(connection('tunnel://2:tunnel-secret-2@192.0.2.1:0')),
    'virtual.xml': house(''),
  });
  const check = async (name: string) => Object.values(await run(['conf', 'check', `${name}.xml`])).join('\n');
  const [wrong, right, typo, virtual] = await Promise.all(['wrong', 'right', 'typo', 'virtual'].map(check));
  expect(wrong).toMatch(/^1[^]*Wrong password for the keyring/);
  expect(right).toMatch(/^0[^]*"vault".*no key/);
  expect(typo).toContain('the port is 0');
  expect(virtual).not.toContain('no key');
  expect(wrong + right + typo).not.toMatch(SECRETS);
});
