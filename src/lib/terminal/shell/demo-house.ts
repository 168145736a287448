import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { KnxError, reasonOf } from '../../base/errors';
import { installedFile } from '../../base/installation';
import { DEFAULT_WEB_PORT, DEFAULT_XML_PORT } from '../../config/read-services';
import { escapeAttribute } from '../../xml/escape';

export interface DemoPorts {
  readonly xml: number;
  readonly web: number;
}

export function demoFile(name = ''): string {
  return installedFile('examples', 'house', name);
}

/** The usual ports where they are free, and else 0, for which the system picks one. */
export async function demoPorts(): Promise<DemoPorts> {
  return { xml: await portOrAny(DEFAULT_XML_PORT), web: await portOrAny(DEFAULT_WEB_PORT) };
}

/**
 * Writes the example's configuration into a folder that goes when the process ends, and returns its path.
 * So neither its history nor `conf save` touches the installation. Without ports, it serves nobody.
 */
export function layOutDemoHouse(ports: DemoPorts | undefined): string {
  const folder = createScratchFolder();
  process.once('exit', () => fs.rmSync(folder, { recursive: true, force: true }));
  const text = fs
    .readFileSync(demoFile('linknx.xml'), 'utf8')
    .replace(/<xmlserver .*\/>/, ports ? `<xmlserver port="${ports.xml}"/><webserver port="${ports.web}"/>` : '')
    .replace('path="state"', () => `path="${escapeAttribute(path.join(folder, 'state'))}"`);
  const file = path.join(folder, 'linknx.xml');
  fs.writeFileSync(file, text);
  return file;
}

function createScratchFolder(): string {
  try {
    return fs.mkdtempSync(path.join(os.tmpdir(), 'knx-demo-'));
  } catch (cause) {
    throw new KnxError('file', `Cannot write in ${os.tmpdir()}: ${reasonOf(cause)}`, {
      hint: 'Set TMPDIR to a folder that you can write in.',
      cause,
    });
  }
}

async function portOrAny(port: number): Promise<number> {
  const probe = net.createServer().listen(port, '127.0.0.1');
  try {
    await once(probe, 'listening');
    await once(probe.close(), 'close');
    return port;
  } catch {
    return 0;
  }
}
