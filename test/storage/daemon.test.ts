import { expect, onTestFinished, test } from 'vitest';
import { knx, startDaemon } from '../support/cli';
import { startInfluxDb } from '../support/influxdb';
import { MARIADB_PROGRAMS, startMariaDb } from '../support/mariadb';
import { needPrograms } from '../support/programs';
import type { ServerProcess } from '../support/server-process';

const OBJECTS = '<objects><object id="Door" type="1.019" init="persist" log="true"/></objects>';

async function expectEngineUses(server: ServerProcess, attributes: string) {
  onTestFinished(() => server.remove());
  const services = `<persistence ${attributes} journal="{dir}/journal"/>`;
  const house = await startDaemon(OBJECTS, { services });
  for (const text of ['closed', 'open']) await house.knx(['write', 'Door', text]);
  expect(await house.process.stop()).toBe(0);
  const history = await knx(['history', 'Door', '--config', house.file]);
  expect(history).toEqual({ code: 0, stdout: expect.stringMatching(/^\S+ +closed\n\S+ +open\n$/), stderr: '' });

  await server.kill();
  await house.start();
  expect(await house.knx(['history', 'Door'])).toMatchObject({ code: 3, stderr: expect.stringContaining('refused') });
  await server.start();
  await expect.poll(async () => (await house.knx(['read', 'Door', '--value-only'])).stdout).toBe('open\n');
  expect(house.process.stderr).not.toContain('s3cret');
}

test('the engine keeps values in MariaDB, and gets them when it comes up late', async (context) => {
  needPrograms(context, ...MARIADB_PROGRAMS);
  const server = await startMariaDb();
  const { host, user, password } = server.account;
  const account = `host="${host}" user="${user}" pass="${password}"`;
  await expectEngineUses(server, `type="mysql" ${account} db="knx" table="persist" logtable="log"`);
});

test('the engine keeps values in InfluxDB, and gets them when it comes up late', async (context) => {
  needPrograms(context, 'influxd');
  const server = await startInfluxDb();
  const { uri, user, password } = server.account;
  const account = `uri="${uri}" user="${user}" pass="${password.replace('&', '&amp;')}"`;
  await expectEngineUses(server, `type="influxdb" ${account} db="log" persist_db="persist"`);
});
