import fs from 'node:fs';
import { expect, test } from 'vitest';
import { formatJournalRecord } from '../../src/lib/storage/journal-format';
import { startDaemon } from '../support/cli';
import { rawClient } from '../support/raw-client';
import { objects, switches } from '../support/xml';

const services = '<persistence type="file" path="{dir}/store"/>';

test('a script that a client asked for is still pending after a restart, however its type is spelt', async () => {
  const house = await startDaemon(objects(switches('lamp')), { services });
  await (
    await rawClient(house.port)
  ).ask('<execute><action type="Script" delay="1h">set("lamp", "on")</action></execute>');
  await house.process.stop('SIGTERM');
  await house.start();
  expect(await (await rawClient(house.port)).ask('<query name="pending"/>')).toContain('run a script');
});

test('status tells when the clock is behind the last time seen', async () => {
  const house = await startDaemon(objects(switches('lamp')), { services, env: { TZ: 'UTC' } });
  expect((await house.knx(['status'])).stdout).not.toContain('Clock');
  await house.process.stop('SIGTERM');
  fs.appendFileSync(`${house.dir}/store/.knx-journal`, formatJournalRecord({ at: Date.UTC(2099, 0, 2) }));
  await house.start();
  expect((await house.knx(['status'])).stdout).toMatch(/Clock\s+in doubt: it is behind 2099-01-02 00:00:00/);
  expect(JSON.parse((await house.knx(['status', '--json'])).stdout).clockInDoubt.lastSeen).toMatch(/^2099-01-02T00/);
});
