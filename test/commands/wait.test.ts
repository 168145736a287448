import { describe, expect, it } from 'vitest';
import { knx, startDaemon } from '../support/cli';
import { startMockKnxd } from '../support/knxd';
import { SMALL_HOUSE } from '../support/small-house';

type House = Awaited<ReturnType<typeof startDaemon>>;

/** Resolves once the command hears changes. */
async function startWaiting(house: House, ...words: string[]) {
  const result = house.knx(['wait', ...words]);
  await expect.poll(async () => (await house.knx(['status'])).stdout).toContain('subscribed');
  return { result };
}

describe('knx wait', () => {
  it('compares values, not spellings, and exits with 100 at the timeout', async () => {
    const house = await startDaemon(SMALL_HOUSE);
    expect(await house.knx(['wait', 'Dimmer', '40%'])).toEqual({ code: 0, stdout: '', stderr: '' });
    expect(JSON.parse((await house.knx(['wait', '3/0/1', '21,0', '--json'])).stdout)).toMatchObject({ value: 21 });
    expect(await house.knx(['wait', 'Heating.Offset', '-1,5', '--timeout', '50ms'])).toEqual({
      code: 100,
      stdout: '',
      stderr: 'Timed out: Heating.Offset did not become -1.5 within 50ms\n',
    });
  });

  it('refuses what could never come', async () => {
    const house = await startDaemon(SMALL_HOUSE);
    for (const [args, code, message] of [
      [['Dimmer', '140'], 3, /Dimmer: "140"/],
      [['Dimer', '1'], 3, /Did you mean Dimmer/],
      [['Dimmer', '1', '--timeout', 'soon'], 2, /--timeout/],
    ] as const)
      expect(await house.knx(['wait', ...args])).toEqual({ code, stdout: '', stderr: expect.stringMatching(message) });
  });

  it('sees a value that lasts only an instant', async () => {
    const knxd = await startMockKnxd();
    const house = await startDaemon(SMALL_HOUSE, { args: ['--bus', knxd.url] });
    const { result } = await startWaiting(house, 'Lights.Hall', 'on');
    await expect.poll(() => knxd.clients.size).toBe(1);
    knxd.send('write 1/0/1 :01', 'write 1/0/1 :00');
    expect((await result).code).toBe(0);
  });

  it('does not take the zero of a silent device for its value', async () => {
    const house = await startDaemon('<objects><object id="Door" gad="4/1/1"/><object id="Flag"/></objects>');
    expect((await house.knx(['wait', 'Door', 'off', '--timeout', '0'])).code).toBe(100);
    expect((await house.knx(['wait', 'Flag', 'off', '--timeout', '0'])).code).toBe(0);
  });

  it('waits on through a restart, but fails if there is no engine to begin with', async () => {
    const house = await startDaemon(SMALL_HOUSE);
    const { result } = await startWaiting(house, 'Dimmer', '70');
    await house.process.stop('SIGKILL');
    house.edit(SMALL_HOUSE.replace('init="40"', 'init="70"'));
    await house.start();
    expect((await result).code).toBe(0);
    expect((await knx(['wait', 'Dimmer', '70'])).code).toBe(3);
  });
});
