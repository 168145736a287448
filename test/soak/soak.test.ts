// Telegrams and requests flow while each of the daemon's peers is killed and started again, round after round.
// SOAK_EVENTS says how many; "npm run soak" asks for a million.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import mqtt from 'mqtt';
import { expect, onTestFinished, test, type TestContext } from 'vitest';
import { silentLogger } from '../../src/lib/log/logger';
import { SystemClock } from '../../src/lib/time/system-clock';
import { createBus } from '../../src/lib/bus/create-bus';
import { startDaemon, startKnx } from '../support/cli';
import { startKnxd } from '../support/knxd';
import { MARIADB_PROGRAMS, startMariaDb } from '../support/mariadb';
import { startMosquitto } from '../support/mosquitto';
import { needPrograms } from '../support/programs';
import { rawClient } from '../support/raw-client';
import { freePort } from '../support/scratch';
import { objects, onChange, rule, rules, set } from '../support/xml';

const EVENTS = Number(process.env.SOAK_EVENTS ?? 30_000);
const ROUNDS = EVENTS >= 200_000 ? 10 : 3;
const FAULTS = ['none', 'knxd', 'communicator', 'database', 'broker', 'reload'] as const;
/** Half of a batch are telegrams and half are requests. One of the requests is logged and calls a callback. */
const BATCH = 100;
const BATCHES = Math.ceil(EVENTS / ROUNDS / FAULTS.length / BATCH);
const MEGABYTE = 1024 * 1024;
const PROBE = { NODE_OPTIONS: `--require ${JSON.stringify(path.join(import.meta.dirname, 'probe.cjs'))}` };
const PATIENCE = { timeout: 90_000, interval: 2 };

const sections = (edition: number) =>
  objects(
    '<object id="in" type="12.xxx" gad="0/0/1" init="0"/><object id="out" type="12.xxx" gad="0/0/2" init="0"/>',
    '<object id="asked" type="12.xxx" init="persist"/><object id="logged" type="12.xxx" init="0" log="true"/>',
    `<object id="late" init="off"/><object id="edition${edition}" init="off"/>`,
  ) +
  rules(
    rule('echo', onChange('in'), { 'if-true': '<action type="copy-value" from="in" to="out"/>' }),
    rule('call', onChange('logged'), {
      'if-true': '<action type="ioport-tx" ioport="pyknx" var="true" data="note|objectId=logged|value=${logged}$"/>',
    }),
    rule('delayed', onChange('logged'), { 'if-true': '<action type="toggle-value" id="late" delay="200ms"/>' }),
    rule('lua', onChange('late'), {
      'if-true': `<action type="script">n = obj("in") .. ${edition}</action>${set(`edition${edition}`, 'on')}`,
    }),
  );

const CALLBACKS = `import fs from 'node:fs';
export const note = (context) => fs.appendFileSync('called', context.object.value + '\\n');`;

async function probe(running: ReturnType<typeof startKnx>) {
  const samples = () => running.stdout.split('\n').filter((line) => line.startsWith('probe '));
  const before = samples().length;
  running.child.kill('SIGUSR2');
  await expect.poll(() => samples().length, PATIENCE).toBeGreaterThan(before);
  return JSON.parse(samples().at(-1)!.slice('probe '.length));
}

async function startHouse(context: TestContext) {
  needPrograms(context, 'mosquitto', ...MARIADB_PROGRAMS);
  const [knxd, database, broker, callbackPort] = await Promise.all([
    startKnxd(context),
    startMariaDb(),
    startMosquitto(),
    freePort(),
  ]);
  onTestFinished(async () => void (await Promise.all([database.remove(), broker.remove()])));
  const { host, user, password } = database.account;
  const house = await startDaemon(sections(0), {
    env: PROBE,
    files: { 'callbacks.ts': CALLBACKS, called: '' },
    services: `<knxconnection url="${knxd.url}"/><mqtt url="${broker.url}"/>
      <ioports><ioport id="pyknx" type="tcp" host="127.0.0.1" port="${callbackPort}"/></ioports>
      <persistence type="mysql" host="${host}" user="${user}" pass="${password}" db="knx" table="persist" logtable="log" journal="{dir}/journal"/>`,
  });
  const communicator = {
    process: undefined as unknown as ReturnType<typeof startKnx>,
    kill: async () => void (await communicator.process.stop('SIGKILL')),
    async start() {
      const addresses = ['-c', `127.0.0.1:${callbackPort}`, '-l', `127.0.0.1:${house.port}`];
      communicator.process = startKnx(['communicator', '-f', 'callbacks.ts', ...addresses], { cwd: house.dir });
      const called = () => house.knx(['call', 'ping', '-c', `127.0.0.1:${callbackPort}`]).then(({ code }) => code);
      await expect.poll(called, { ...PATIENCE, interval: 50 }).toBe(0);
    },
  };
  fs.appendFileSync(path.join(house.dir, 'callbacks.ts'), '\nexport const ping = () => "pong";');
  await communicator.start();
  return { house, peers: { knxd, communicator, database, broker } };
}

test(
  `${EVENTS} events with failing peers: nothing grows, and nothing is lost in silence`,
  { timeout: 3_600_000 },
  async (context) => {
    const { house, peers } = await startHouse(context);
    const client = await rawClient(house.port);
    const status = async () =>
      JSON.parse((await client.ask('<query name="status"/>')).replace(/^<[^>]*>|<[^>]*>$/g, ''));
    const echoed = new Set<number>();
    const bus = createBus({ url: peers.knxd.url }, { clock: new SystemClock(), logger: silentLogger });
    bus.open({
      telegram: ({ payload }) => echoed.add(Buffer.from(payload as Uint8Array).readUInt32BE()),
      connected() {},
      disconnected() {},
    });
    onTestFinished(() => bus.close());
    const isWhole = async () => {
      const { bus: link, mqtt: bridge, storage, counts } = await status();
      return [bus.status().state, link.state, bridge.state, storage.state, storage.waiting, counts.pendingActions].join(
        ' ',
      );
    };
    const recover = () =>
      expect.poll(isWhole, { ...PATIENCE, interval: 50 }).toBe('connected connected connected ok 0 0');
    const called = () => new Set(fs.readFileSync(path.join(house.dir, 'called'), 'utf8').split('\n').map(Number));

    let [telegrams, batches, edition] = [0, 0, 0];
    async function batch(isOnBus: boolean) {
      const requests = [`<write><object id="logged" value="${++batches}"/></write>\x04`];
      for (let index = 0; index < BATCH / 2; index++) {
        const payload = Buffer.alloc(4);
        payload.writeUInt32BE(++telegrams);
        bus.send({ service: 'write', source: 0, destination: 1, payload });
        if (index > 0)
          requests.push(
            index % 2
              ? `<write><object id="asked" value="${telegrams}"/></write>\x04`
              : '<read><object id="out"/></read>\x04',
          );
      }
      client.socket.write(requests.join(''));
      await expect.poll(() => client.messages.length, PATIENCE).toBe(requests.length);
      expect(client.messages.splice(0).filter((reply) => !reply.includes('success'))).toEqual([]);
      if (isOnBus) await expect.poll(() => echoed.has(telegrams), PATIENCE).toBe(true);
    }

    const samples = [];
    const lost = { telegrams: 0, callbacks: 0 };
    const range = (after: number, upTo: number) =>
      Array.from({ length: upTo - after }, (_, index) => after + index + 1);
    await recover();
    for (let round = 0; round < ROUNDS; round++) {
      for (const fault of FAULTS) {
        const [firstTelegram, firstBatch, logStart] = [telegrams, batches, house.process.stderr.length];
        const peer = fault === 'none' || fault === 'reload' ? undefined : peers[fault];
        let breaking: Promise<unknown> | undefined;
        for (let index = 0; index < BATCHES; index++) {
          if (index === Math.floor(BATCHES / 3)) await peer?.kill();
          if (index === Math.floor((BATCHES * 2) / 3)) breaking = peer?.start();
          if (fault === 'reload' && index % Math.ceil(BATCHES / 5) === 0) {
            house.edit(sections(++edition));
            house.process.child.kill('SIGHUP');
          }
          await batch(fault !== 'knxd');
        }
        await breaking;
        // Also lets the daemon find out that its peer is back.
        await expect
          .poll(async () => (await status()).bus.state + bus.status().state, PATIENCE)
          .toBe('connectedconnected');
        await batch(true);
        await recover();
        await expect.poll(() => called().has(batches), { ...PATIENCE, interval: 20 }).toBe(true);

        const [log, callbacks] = [house.process.stderr.slice(logStart), called()];
        const unechoed = range(firstTelegram, telegrams).filter((number) => !echoed.has(number));
        const uncalled = range(firstBatch, batches).filter((number) => !callbacks.has(number));
        if (fault === 'knxd') expect(log).toMatch(/(WARN|ERROR)\] bus: /);
        else expect(unechoed, `telegrams during "${fault}"`).toEqual([]);
        if (fault === 'communicator') expect(log).toMatch(/ERROR\].*pyknx/);
        expect(uncalled, `callbacks during "${fault}"`).toEqual([]);
        expect(log.split('\n').length, log.slice(0, 2000)).toBeLessThan(40);
        lost.telegrams += unechoed.length;
        lost.callbacks += uncalled.length;
        echoed.clear();
      }
      await sleep(200);
      samples.push(await probe(house.process));
    }

    const [{ rows }] = (await peers.database.query(
      "SELECT COUNT(DISTINCT value) AS `rows` FROM knx.log WHERE object = 'logged'",
    )) as { rows: number }[];
    expect(rows).toBe(batches);
    const subscriber = await mqtt.connectAsync(peers.broker.url);
    onTestFinished(() => subscriber.endAsync(true));
    let retained: string | undefined;
    await subscriber.on('message', (_, payload) => (retained = payload.toString())).subscribeAsync('knx/logged');
    await expect.poll(() => retained).toBe(String(batches));
    expect(house.process.stderr).not.toContain('Internal error');

    console.log(`${telegrams * 2} events; lost while their peer was down, and logged: ${JSON.stringify(lost)}`);
    console.table(
      samples.map(({ heap, rss, ...counts }) => ({
        'heap, MB': +(heap / MEGABYTE).toFixed(1),
        'resident, MB': Math.round(rss / MEGABYTE),
        ...counts,
      })),
    );
    // The first round loads and compiles what the later ones reuse.
    const [warm, last] = [samples[1], samples.at(-1)];
    expect(last.heap - warm.heap).toBeLessThan(2 * MEGABYTE);
    expect(last.handles).toBeLessThanOrEqual(warm.handles + 2);
    expect(last.timers).toBeLessThanOrEqual(warm.timers + 2);
  },
);
