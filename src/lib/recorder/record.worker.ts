import fs from 'node:fs';
import path from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { inflateRawSync } from 'node:zlib';
import { KnxError, systemCode } from '../base/errors';
import { MEGABYTE } from '../base/limits';
import { SECOND } from '../time/duration';
import type { Batch, PackedBatch, RecordLimits } from './entries';
import { DamagedRecordError, Database, describeFailure } from './file/database';
import { RecordReader } from './file/reader';
import { RecordWriter } from './file/writer';
import { answer } from './record';
import type { Failure, Reply, Request, ThreadData } from './record-thread';

/** Only a checkpoint syncs the disk. Until then a copy of the file alone lacks the newest batches. */
const CHECKPOINT_AFTER = 30 * SECOND;
/** The house's own values and journal need the last of the disk more. */
const SPARED_BYTES = 16 * MEGABYTE;
const SPARED_SHARE = 0.05;

const { file, house } = workerData as ThreadData;
let opened: { readonly database: Database; readonly writer: RecordWriter; readonly inode: number } | undefined;
let checkpoint: NodeJS.Timeout | undefined;
let damage: DamagedRecordError | undefined;

parentPort?.on('message', (request: Request) => {
  const { serial } = request;
  const reply = (message: Reply): void => parentPort?.postMessage(message);
  perform(request).then(
    (result) => reply({ serial, result }),
    (error: unknown) => reply({ serial, failure: failureOf(error, request.kind === 'ask' ? 'read' : 'write') }),
  );
});

async function perform(request: Request): Promise<unknown> {
  switch (request.kind) {
    case 'ask':
      return answer(new RecordReader(open().database), request.question, request.input);
    case 'write':
      return write(joined(request.batches), request.limits);
    case 'close':
      clearTimeout(checkpoint);
      // One file without a log, which can be copied anywhere. It fails while another program has it open.
      opened?.database.exec('PRAGMA wal_checkpoint(TRUNCATE); PRAGMA journal_mode = DELETE');
      return undefined;
  }
}

function open(): NonNullable<typeof opened> {
  if (opened) return opened;
  const database = Database.forWriting(file);
  return (opened = { database, writer: new RecordWriter(database, house), inode: fs.statSync(file).ino });
}

function joined(packed: readonly PackedBatch[]): Batch {
  const batches = packed.map(
    (each) => JSON.parse(typeof each === 'string' ? each : inflateRawSync(each).toString()) as Batch,
  );
  return { time: batches.at(-1)?.time ?? 0, entries: batches.flatMap(({ entries }) => entries) };
}

/** Gives the size of the file. */
function write(batch: Batch, limits: RecordLimits): number {
  if (damage) throw damage;
  const { database, writer, inode } = open();
  const stats = fs.statSync(file, { throwIfNoEntry: false });
  if (stats?.ino !== inode) throw new Error('it was removed or replaced');
  checkpoint ??= setTimeout(() => {
    checkpoint = undefined;
    quietly(() => database.exec('PRAGMA wal_checkpoint(PASSIVE)'));
  }, CHECKPOINT_AFTER);
  const { bavail, blocks, bsize } = fs.statfsSync(path.dirname(file));
  if (bavail * bsize < Math.min(SPARED_BYTES, SPARED_SHARE * blocks * bsize))
    throw Object.assign(new Error('the disk is nearly full'), { code: 'SQLITE_FULL' });
  writer.write(batch, limits);
  quietly(() => writer.prune(limits));
  return stats.size;
}

/** Housekeeping that fails must not fail a batch that is written. It is tried again, and the next batch tells of damage. */
function quietly(work: () => void): void {
  try {
    work();
  } catch (error) {
    const failure = describeFailure(error, file, 'write');
    if (failure instanceof DamagedRecordError) damage = failure;
  }
}

function failureOf(error: unknown, verb: 'read' | 'write'): Failure {
  const described = describeFailure(error, file, verb);
  const { code, problem, hint } = described;
  const isPassing =
    opened !== undefined && (/^SQLITE_(BUSY|FULL)/.test(systemCode(error) ?? '') || error instanceof KnxError);
  return {
    code,
    problem,
    hint,
    remedy: described instanceof DamagedRecordError ? 'set-aside' : isPassing ? 'none' : 'reopen',
  };
}
