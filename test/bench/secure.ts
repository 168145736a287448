// Measures KNX Secure against a mock gateway on loopback: a daemon's reaction, and a reconnect.
// Usage, from the project's folder: npm run bench -- secure
import { spawn } from 'node:child_process';
import crypto from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { installedFile } from '../../src/lib/base/installation';
import { parseBusUrls, type TunnelUrl } from '../../src/lib/bus/bus-url';
import { GatewayDialler } from '../../src/lib/bus/secure/gateway-dialler';
import { SecurityWatch } from '../../src/lib/bus/security-watch';
import { SystemClock } from '../../src/lib/time/system-clock';
import { type Element, GROUP_KEY, keyringText, PASSWORD, tunnel, unlock } from '../bus/secure/keyrings';
import { securedIndication } from '../bus/secure/reference';
import { SecureGateway, tunnelling } from '../bus/secure/secure-gateway';
import { recordingLogger } from '../support/log';
import { until } from '../support/until';
import { size } from './support/size.mjs';

const [WARM_UP, ROUNDS] = [size(3000, 5), size(3000, 20)];
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'knx-bench-'));
const cleanUps: (() => unknown)[] = [() => fs.rmSync(folder, { recursive: true, force: true })];
const median = (times: number[]): number => times.toSorted((a, b) => a - b)[times.length >> 1];

const groups = (more: Element[1]): Element[] => [1, 2].map((Address) => ['Group', { Address, ...more }]);
const SECURE_TUNNEL = [tunnel('1.1.2', 2)];
const DATA_SECURE: Element[] = [
  tunnel('1.1.2', 2, {}, ...groups({})),
  ['GroupAddresses', {}, ...groups({ Key: GROUP_KEY })],
];

/** A daemon whose rule copies 0/0/1 to 0/0/2. It resolves with a function that times one reaction. */
async function startHouse(name: string, keyring: Element[] | undefined) {
  const gateway = Object.assign(await SecureGateway.start(), { needsSecure: keyring !== undefined });
  const file = path.join(folder, `${name}.xml`);
  if (keyring) fs.writeFileSync(`${file}.knxkeys`, keyringText(keyring));
  const secrets = keyring ? `keyring="${name}.xml.knxkeys" keyring-password="${PASSWORD}"` : '';
  fs.writeFileSync(
    file,
    `<config>
      <services><knxconnection url="${gateway.url}?transport=tcp" send-interval="0" ${secrets}/></services>
      <objects><object id="in" gad="0/0/1" init="off"/><object id="out" gad="0/0/2" init="off"/></objects>
      <rules><rule id="copy" init="false">
        <condition type="object" id="in" value="on" trigger="true"/>
        <actionlist type="on-true"><action type="set-value" id="out" value="on"/></actionlist>
        <actionlist type="on-false"><action type="set-value" id="out" value="off"/></actionlist>
      </rule></rules>
    </config>`,
  );
  const words = [installedFile('bin/run.js'), 'daemon', '--config', file, '-v', 'warn'];
  const daemon = spawn(process.execPath, words, { stdio: 'inherit', env: { ...process.env, STATE_DIRECTORY: folder } });
  const exited = once(daemon, 'exit');
  process.on('exit', () => daemon.kill());
  cleanUps.unshift(
    () => (daemon.kill(), exited),
    () => gateway.close(),
  );
  await until('a tunnel', () => gateway.client);
  const { client } = gateway;
  let count = 0;
  // The mock's own cryptography is done before the watch starts, and after it stops.
  return (): Promise<number> => {
    const value = ++count % 2 === 1 ? '0081' : '0080';
    const cemi =
      keyring === DATA_SECURE
        ? securedIndication(GROUP_KEY, '1109 0001', count, value)
        : `2900 bce0 1109 0001 01 ${value}`;
    const bytes = client.wrap(tunnelling(cemi));
    return new Promise((resolve) => {
      let arrivedAt = 0;
      const note = (): void => void (arrivedAt = performance.now());
      client.socket.prependListener('data', note);
      gateway.onTaken = () => {
        client.socket.off('data', note);
        // The daemon has its confirmation before the next telegram comes.
        setTimeout(resolve, 1, (arrivedAt - startedAt) * 1000);
      };
      const startedAt = performance.now();
      client.socket.write(bytes);
    });
  };
}

async function measureReactions(): Promise<void> {
  const names = ['plain tunnel over TCP', 'secure tunnel', 'secure tunnel with Data Secure'];
  const houses = [
    await startHouse('a', undefined),
    await startHouse('b', SECURE_TUNNEL),
    await startHouse('c', DATA_SECURE),
  ];
  const times = houses.map((): number[] => []);
  for (let round = 0; round < WARM_UP + ROUNDS; round++) {
    for (const [index, react] of houses.entries()) times[index].push(await react());
  }
  const medians = times.map((each) => median(each.slice(WARM_UP)));
  for (const [index, time] of medians.entries()) {
    console.log(
      `Reaction, ${names[index]}: ${time.toFixed(0)} µs (median), ${(time / medians[0]).toFixed(2)} times plain`,
    );
  }
}

async function measureReconnects(): Promise<void> {
  const gateway = await SecureGateway.start();
  cleanUps.unshift(() => gateway.close());
  const keyring = await unlock(keyringText(SECURE_TUNNEL));
  const parts = { clock: new SystemClock(), logger: recordingLogger().logger };
  const dialler = new GatewayDialler(
    parseBusUrls(gateway.url)[0] as TunnelUrl,
    keyring,
    new SecurityWatch(parts),
    parts,
  );
  const { pbkdf2 } = crypto;
  let derivations = 0;
  crypto.pbkdf2 = (...words) => ((derivations += 1), pbkdf2(...words));
  const connect = async (): Promise<number> => {
    const startedAt = performance.now();
    await dialler.dial(new AbortController().signal, ({ transport }) => transport.close());
    const time = performance.now() - startedAt;
    await until('a free tunnel', () => !gateway.client);
    return time;
  };
  console.log(`First connection: ${(await connect()).toFixed(1)} ms, ${derivations} keys derived`);
  derivations = 0;
  const times = [];
  for (let round = 0; round < size(21, 2); round++) times.push(await connect());
  console.log(`Reconnect: ${median(times).toFixed(1)} ms (median), ${derivations} keys derived`);
}

async function main(): Promise<void> {
  try {
    await measureReactions();
    await measureReconnects();
  } finally {
    for (const step of cleanUps) await step();
  }
}

void main();
