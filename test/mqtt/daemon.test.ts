import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { startDaemon } from '../support/cli';
import { startMosquitto } from '../support/mosquitto';
import { needPrograms } from '../support/programs';

test("the engine works with Mosquitto's tools, and a crash shows as offline", async (context) => {
  needPrograms(context, 'mosquitto', 'mosquitto_pub', 'mosquitto_sub');
  const broker = await startMosquitto();
  onTestFinished(() => broker.remove());
  const run = (program: string, ...args: string[]) =>
    promisify(execFile)(program, ['-h', '127.0.0.1', '-p', `${broker.port}`, ...args]);
  const state = async (topic: string) => (await run('mosquitto_sub', '-t', topic, '-C', '1', '-W', '10')).stdout;

  const services = `<mqtt url="${broker.url}" prefix="home"/>`;
  const house = await startDaemon('<objects><object id="Hall lamp" gad="1/1/1"/></objects>', { services });
  await expect.poll(() => state('home/bridge/state')).toBe('online\n');
  await run('mosquitto_pub', '-t', 'home/Hall lamp/set', '-m', 'ON');
  await expect.poll(() => state('home/Hall lamp')).toBe('on\n');
  await house.process.stop('SIGKILL');
  await expect.poll(() => state('home/bridge/state')).toBe('offline\n');
});
