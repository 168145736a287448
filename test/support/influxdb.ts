import fs from 'node:fs';
import path from 'node:path';
import { freePort } from './scratch';
import { ServerProcess } from './server-process';

export class InfluxDb extends ServerProcess {
  readonly account = { uri: `http://127.0.0.1:${this.port}`, user: 'knx', password: 's3cret &word' };

  /** The rows of the first series, with times in milliseconds. */
  async query(database: string, statement: string): Promise<unknown[][]> {
    const response = await this.post(`query?epoch=ms&db=${database}`, new URLSearchParams({ q: statement }));
    const { results } = await response.json();
    return results[0].series?.[0].values ?? [];
  }

  /** Writes lines of the line protocol, with times in milliseconds. */
  async write(database: string, lines: string): Promise<void> {
    await this.query(database, `CREATE DATABASE ${database}`);
    await this.post(`write?precision=ms&db=${database}`, lines);
  }

  protected override async answers(): Promise<boolean> {
    return (await fetch(`${this.account.uri}/ping`)).ok;
  }

  private async post(target: string, body: string | URLSearchParams): Promise<Response> {
    const { uri, user, password } = this.account;
    const headers = { authorization: `Basic ${btoa(`${user}:${password}`)}`, connection: 'close' };
    const response = await fetch(`${uri}/${target}`, { method: 'POST', headers, body });
    if (!response.ok) throw new Error(await response.text());
    return response;
  }
}

/** Every port is on loopback, and usage reporting is off. The caller ends it with `remove`. */
export async function startInfluxDb(): Promise<InfluxDb> {
  const server = new InfluxDb('influxd', await freePort(), (folder) => ['-config', path.join(folder, 'influxdb.conf')]);
  // Debian's build calls the setting reporting-enabled, and the original reporting-disabled.
  const settings = `
    reporting-enabled = false
    reporting-disabled = true
    bind-address = "127.0.0.1:${await freePort()}"
    [meta]
    dir = "${server.folder}/meta"
    [data]
    dir = "${server.folder}/data"
    wal-dir = "${server.folder}/wal"
    query-log-enabled = false
    [monitor]
    store-enabled = false
    [http]
    bind-address = "127.0.0.1:${server.port}"
    auth-enabled = true
    log-enabled = false
  `;
  fs.writeFileSync(path.join(server.folder, 'influxdb.conf'), settings);
  await server.start();
  const { user, password } = server.account;
  await server.query('', `CREATE USER ${user} WITH PASSWORD '${password}' WITH ALL PRIVILEGES`);
  return server;
}
