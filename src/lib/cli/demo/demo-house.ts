import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { DAY, MINUTE } from '../../time/duration';
import { KnxError, reasonOf } from '../../base/errors';
import { installedFile } from '../../base/installation';
import { TimeZone } from '../../time/time-zone';
import { DEFAULT_WEB_PORT, DEFAULT_XML_PORT } from '../../config/read-services';
import { formatHistoryLine } from '../../storage/history-lines';
import { escapeAttribute } from '../../xml/escape';

export interface DemoPorts {
  readonly xml: number;
  readonly web: number;
}

const SAMPLE_INTERVAL = 15 * MINUTE;
const CURVES = [
  { id: 'Temperature.Outside', present: 8.4, swing: 4, peakHour: 15 },
  { id: 'Temperature.Living', present: 20.5, swing: 1.2, peakHour: 18 },
  { id: 'Weather.Wind', present: 3.2, swing: 1.5, peakHour: 13 },
];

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
  inventYesterday(path.join(folder, 'state'));
  return file;
}

/** A day of made-up readings, so that charts have something to show. Each curve ends on its object's `init`. */
function inventYesterday(stateFolder: string): void {
  const [now, zone] = [Date.now(), TimeZone.system()];
  const times = Array.from({ length: DAY / SAMPLE_INTERVAL }, (_, index) => now - DAY + index * SAMPLE_INTERVAL);
  fs.mkdirSync(stateFolder);
  for (const { id, present, swing, peakHour } of CURVES) {
    const wave = (time: number): number => {
      const { hour, minute } = zone.localTime(time);
      return swing * Math.cos(((hour + minute / 60 - peakHour) * Math.PI) / 12);
    };
    const points = times.map((time) => ({ time, text: String(Number((present + wave(time) - wave(now)).toFixed(1))) }));
    fs.writeFileSync(
      path.join(stateFolder, `${id}.log`),
      points.map((point) => formatHistoryLine(point, zone)).join(''),
    );
  }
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
