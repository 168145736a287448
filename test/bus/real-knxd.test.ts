import { describe, expect, test } from 'vitest';
import { needNamespaces, startKnxd, startKnxNetwork } from '../support/knxd';
import { numberedWrites, openBus } from './harness';
import { startAgent } from './start-agent';

const SAMPLES = ['write 1/2/3 :01', 'write 31/7/255 0c1a', 'write 0/0/1 00', 'read 1/2/4', 'response 1/2/4 :3f'];
const TEXT = `write 1/2/5 ${'41'.repeat(14)}`;

describe('on its unix socket', () => {
  test('telegrams pass both ways, and none comes back', async (context) => {
    const knxd = await startKnxd(context);
    const onBus = await knxd.listen();
    const { send, heard } = openBus(knxd.url);
    for (const text of [...SAMPLES, TEXT]) send(text);
    await expect.poll(() => onBus).toEqual([...SAMPLES, TEXT]);
    for (const text of SAMPLES) await knxd.send(text);
    await expect.poll(() => heard).toEqual(SAMPLES);
  });

  test('a burst of 1,000 arrives in order, even if the bus is closed at once', async (context) => {
    const knxd = await startKnxd(context);
    const onBus = await knxd.listen();
    const { bus, send, connected } = openBus(knxd.url);
    await connected();
    for (const text of numberedWrites(1000)) send(text);
    await bus.close();
    await expect.poll(() => onBus).toEqual(numberedWrites(1000));
  });

  test('it is joined again after each restart', async (context) => {
    const knxd = await startKnxd(context);
    const { bus, heard, connected } = openBus(knxd.url);
    await connected();
    for (const text of ['write 1/2/3 :01', 'write 1/2/3 :02']) {
      await knxd.kill();
      await expect.poll(() => bus.status().state).not.toBe('connected');
      await knxd.start();
      await connected();
      await knxd.send(text);
      await expect.poll(() => heard).toContain(text);
    }
  });
});

describe('across a network', () => {
  const URLS = ['ip:192.0.2.1', 'tunnel://192.0.2.1', 'tunnel://192.0.2.1?nat=true', 'routing://'];

  test.for(URLS)('telegrams pass both ways over %s, and the program ends by itself', async (url, context) => {
    needNamespaces(context);
    const { knxd, client } = await startKnxNetwork();
    const onBus = await knxd.listen();
    const agent = startAgent(client, url);
    agent.send(...SAMPLES, TEXT);
    await expect.poll(() => onBus).toEqual([...SAMPLES, TEXT]);
    for (const text of SAMPLES) await knxd.send(text);
    await expect.poll(() => agent.heard).toEqual(SAMPLES);
    expect(await agent.close()).toBe(0);
    expect(agent.sent).toEqual([...SAMPLES, TEXT]);
  });

  test('a tunnel that only listens hears again after knxd was killed and restarted', async (context) => {
    needNamespaces(context);
    const { knxd, client } = await startKnxNetwork();
    const agent = startAgent(client, 'tunnel://192.0.2.1');
    await expect.poll(() => agent.connected).toHaveLength(1);
    await knxd.kill();
    await knxd.start();
    await expect.poll(() => agent.connected).toHaveLength(2);
    await knxd.send('write 1/2/3 :01');
    await expect.poll(() => agent.heard).toContain('write 1/2/3 :01');
  });

  test('with loss, repeats and reordering, each write arrives once and in order, or is reported', async (context) => {
    needNamespaces(context);
    const { knxd, client } = await startKnxNetwork();
    const onBus = await knxd.listen();
    const agent = startAgent(client, 'tunnel://192.0.2.1', { loss: 0.03, repeats: 0.1, delays: 0.1 });
    const writes = numberedWrites(50);
    agent.send(...writes);
    await expect.poll(() => agent.sent.length + agent.failed.length, { timeout: 50_000 }).toBe(writes.length);
    await expect.poll(() => onBus.filter((text) => !agent.failed.includes(text))).toEqual(agent.sent);
    expect(onBus).toEqual(writes.filter((text) => onBus.includes(text)));
    expect(agent.sent.length).toBeGreaterThan(40);
  });

  test('two routing programs on one machine hear each other, and not themselves', async (context) => {
    needNamespaces(context);
    const { client } = await startKnxNetwork();
    const agents = [startAgent(client, 'routing://'), startAgent(client, 'routing://?interface=knx1')];
    await expect.poll(() => agents.flatMap((agent) => agent.connected)).toHaveLength(2);
    agents.forEach((agent, index) => agent.send(`write 1/2/3 :0${index}`));
    await expect.poll(() => agents.map((agent) => agent.heard)).toEqual([['write 1/2/3 :01'], ['write 1/2/3 :00']]);
  });

  test('routing notices a lost network and joins again', async (context) => {
    needNamespaces(context);
    const { knxd, client } = await startKnxNetwork();
    const agent = startAgent(client, 'routing://');
    await expect.poll(() => agent.connected).toHaveLength(1);
    await client.shell('ip link set knx1 down');
    await expect.poll(() => agent.disconnected).toContain('this machine is on no network');
    await client.shell('ip link set knx1 up');
    await expect.poll(() => agent.connected).toHaveLength(2);
    await knxd.send('write 1/2/3 :01');
    await expect.poll(() => agent.heard).toEqual(['write 1/2/3 :01']);
  });

  test('writes to a knxd whose machine has vanished end in failover', async (context) => {
    needNamespaces(context);
    const { gateway, client } = await startKnxNetwork();
    const agent = startAgent(client, 'ip:192.0.2.1 virtual:');
    await expect.poll(() => agent.connected).toHaveLength(1);
    await gateway.shell('ip address flush dev knx0');
    agent.send('write 1/2/3 :01');
    await expect.poll(() => agent.log, { timeout: 40_000 }).toContain('Connected to the bus at virtual:');
  });
});
