import fs from 'node:fs/promises';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { type ErrorCode, KnxError, reasonOf } from '../base/errors';
import { FileLock } from '../base/file-lock';
import { workerFile } from '../base/installation';
import type { PackedBatch, RecordedHouse, RecordLimits } from './entries';
import type { Answer, HouseRecord, Question, QuestionInput } from './record';

export interface ThreadData {
  readonly file: string;
  readonly house: RecordedHouse | undefined;
}

type Order =
  | { readonly kind: 'write'; readonly batches: readonly PackedBatch[]; readonly limits: RecordLimits }
  | { readonly kind: 'ask'; readonly question: Question; readonly input: unknown }
  | { readonly kind: 'close' };

export type Request = Order & { readonly serial: number };

export interface Failure {
  readonly code: ErrorCode;
  readonly problem: string;
  readonly hint?: string;
  readonly remedy: 'none' | 'reopen' | 'set-aside';
}

export interface Reply {
  readonly serial: number;
  readonly result?: unknown;
  readonly failure?: Failure;
}

export interface ThreadOwner {
  house(): RecordedHouse | undefined;
  /** The next batch begins a new file. */
  wasSetAside(problem: string, name: string): void;
  /** A batch was written by a thread that took the place of a failed one. */
  wasReopened(): void;
}

const MOST_DAMAGED_FILES = 3;

/** The thread that has the record's file. It starts when it is needed, and anew after a fault. */
export class RecordThread implements HouseRecord {
  private readonly waiting = new Map<number, (reply: Reply) => void>();
  private worker: Promise<Worker> | undefined;
  private ending: Promise<void> = Promise.resolve();
  private lock: FileLock | undefined;
  private serial = 0;
  private hasEnded = false;
  private isClosed = false;

  constructor(
    private readonly file: string,
    private readonly owner: ThreadOwner,
  ) {}

  /** Gives the size of the file. */
  async write(batches: readonly PackedBatch[], limits: RecordLimits): Promise<number> {
    const bytes = (await this.request({ kind: 'write', batches, limits })) as number;
    if (this.hasEnded) this.owner.wasReopened();
    this.hasEnded = false;
    return bytes;
  }

  ask<Name extends Question>(question: Name, input: QuestionInput<Name>): Promise<Answer<Name>> {
    return this.request({ kind: 'ask', question, input }) as Promise<Answer<Name>>;
  }

  /** It never rejects. */
  async close(): Promise<void> {
    const closing = this.worker && this.request({ kind: 'close' }).catch(() => undefined);
    this.isClosed = true;
    await closing;
    await this.end(`The record ${this.file} is closed`);
    await this.lock?.release();
  }

  private async request(order: Order): Promise<unknown> {
    if (this.isClosed) throw new KnxError('engine', `The record ${this.file} is closed`);
    const starting = (this.worker ??= this.startWorker());
    const worker = await starting.catch((error: unknown) => {
      if (this.worker === starting) this.worker = undefined;
      throw error;
    });
    const serial = ++this.serial;
    const { result, failure } = await new Promise<Reply>((resolve) => {
      this.waiting.set(serial, resolve);
      worker.postMessage({ ...order, serial } satisfies Request);
    });
    if (!failure) return result;
    // Damage that only a question meets leaves the rest of the record of use.
    if (order.kind === 'write' && failure.remedy !== 'none' && this.worker === starting)
      await this.end(failure.problem, failure.remedy === 'set-aside');
    throw new KnxError(failure.code, failure.problem, { hint: failure.hint });
  }

  private async startWorker(): Promise<Worker> {
    const { file } = this;
    await this.ending;
    if (!(await this.lock?.isIntact())) {
      await this.lock?.release();
      // If it cannot be made, taking the lock says so.
      await fs.mkdir(path.dirname(file)).catch(() => undefined);
      this.lock = await FileLock.take(file);
    }
    const worker = new Worker(workerFile('record'), {
      workerData: { file, house: this.owner.house() } satisfies ThreadData,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 1, maxOldGenerationSizeMb: 64 },
    });
    worker.on('message', (reply: Reply) => this.settle(reply));
    worker.on('error', (error) => void this.end(`The thread of the record ${file} failed: ${reasonOf(error)}`));
    return worker;
  }

  private settle(reply: Reply): void {
    this.waiting.get(reply.serial)?.(reply);
    this.waiting.delete(reply.serial);
  }

  /** Only the end of its thread makes libsql close a file for certain. */
  private end(problem: string, isDamaged = false): Promise<void> {
    const { worker, ending } = this;
    this.worker = undefined;
    this.hasEnded = true;
    for (const serial of this.waiting.keys())
      this.settle({ serial, failure: { code: 'file', problem, remedy: 'none' } });
    const finish = async (): Promise<void> => {
      await ending;
      await (await worker)?.terminate();
      if (isDamaged) this.owner.wasSetAside(problem, await setAside(this.file));
    };
    return (this.ending = finish().catch(() => undefined));
  }
}

/** Gives its new name. The last of the few names is used again. */
async function setAside(link: string): Promise<string> {
  const file = await fs.realpath(link);
  const names = Array.from(
    { length: MOST_DAMAGED_FILES },
    (_, index) => `${file}.damaged${index === 0 ? '' : index + 1}`,
  );
  const isFree = await Promise.all(
    names.map((name) =>
      fs.access(name).then(
        () => false,
        () => true,
      ),
    ),
  );
  const name = names.at(isFree.indexOf(true)) ?? file;
  await fs.rename(file, name);
  await fs.rename(`${file}-wal`, `${name}-wal`).catch(() => undefined);
  await fs.rm(`${file}-shm`, { force: true });
  return name;
}
