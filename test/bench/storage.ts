// Measures the file store against plain file operations in the same run.
// Usage: npm run bench -- storage
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DAY, MINUTE } from '../../src/lib/time/duration';
import { silentLogger } from '../../src/lib/log/logger';
import { SystemClock } from '../../src/lib/time/system-clock';
import { datapointType } from '../../src/lib/datapoints/registry';
import { formatHistoryLine } from '../../src/lib/storage/history-lines';
import { openStorage } from '../../src/lib/storage/storage';
import { size } from './support/size.mjs';

async function timed(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

function report(what: string, ours: number, floorName: string, floor: number): void {
  console.log(`${what}: ${ours.toFixed(1)} ms, ${(ours / floor).toFixed(2)} times ${floorName}`);
}

async function main(): Promise<void> {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'knx-bench-'));
  const inFolder = (name: string) => path.join(folder, name);
  const clock = new SystemClock();
  const type = datapointType('9.001');
  const ids = Array.from({ length: size(5000, 50) }, (_, index) => `object ${index}`);
  for (const id of ids) fs.writeFileSync(inFolder(id), '21.5');
  const now = clock.now();
  const lines = Array.from({ length: size(1_000_000, 1000) }, (_, index) =>
    formatHistoryLine({ time: now - index * 2 * MINUTE, text: '21.5' }, clock.zone),
  );
  fs.writeFileSync(inFolder('t.log'), lines.splice(0).reverse().join(''));
  const config = { type: 'file', path: folder, logPath: folder, catchUp: 0 } as const;
  const storage = await openStorage(config, { clock, logger: silentLogger });

  const plainReads = await timed(() => ids.map((id) => fs.readFileSync(inFolder(id), 'utf8')));
  report('Load 5,000 values', await timed(() => storage.load(ids)), 'readFileSync', plainReads);

  const lastDay = await timed(() => storage.history('t', { since: now - DAY }));
  const wholeFile = await timed(() => fs.readFileSync(inFolder('t.log'), 'utf8').split('\n'));
  report('The last day of 1,000,000 lines', lastDay, 'splitting the file', wholeFile);

  const scene = ids.slice(0, 50);
  const saved = await timed(async () => {
    for (const id of scene) storage.save(id, '22', type);
    while (storage.status().waiting > 0) await sleep(1);
  });
  const synced = await timed(() => scene.map((id) => fs.writeFileSync(inFolder(id), '23', { flush: true })));
  report('50 changed values in their files', saved, 'synced writes', synced);

  await storage.close();
  fs.rmSync(folder, { recursive: true });
}

void main();
