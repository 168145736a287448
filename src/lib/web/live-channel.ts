import { SendError } from '../bus/send-error';
import type { Clock, Timer } from '../time/clock';
import { parseJsonWithinLimit, stringifyWithinLimit } from '../base/bounded-text';
import { PIECE_BYTES } from '../base/client-memory';
import { KnxError, reasonOf } from '../base/errors';
import type { FaultLog } from '../log/fault-log';
import { type GroupAddress, parseGroupAddress } from '../datapoints/address';
import type { BusValues, Heard } from './bus-values';
import type { HouseObjects } from './house-objects';
import type { Connection } from './sockets';
import { objectKey, splitKey } from './visu/addresses';
import {
  type FromPage,
  HEARTBEAT_MILLISECONDS,
  OLDEST_PRESS_MILLISECONDS,
  type Quality,
  type ToPage,
  type Update,
  type Write,
} from './visu/model';
import { nearestValue, type Transform, transformOf } from './visu/transforms';

const MOST_KEYS = 50_000;
const LONGEST_KEY = 500;

interface Page {
  readonly connection: Connection;
  readonly client: string;
  /** The `?config=` of its URL. */
  readonly config: string;
  readonly keys: Set<string>;
  readonly transforms: Map<GroupAddress, Map<string, Transform>>;
  updates: Update[];
  /** The keys that it was told are not `known`. */
  readonly doubts: Map<string, Quality>;
  /** Keys whose quality may differ from what it was told. */
  readonly unchecked: Set<string>;
}

export interface LiveParts {
  readonly values: BusValues;
  readonly objects: HouseObjects;
  readonly revisionOf: (config: string) => Promise<string>;
  readonly clock: Clock;
  readonly faults: FaultLog;
}

/** Pushes values to open pages, already decoded, and carries out what their users do. */
export class LiveChannel {
  private readonly pages = new Set<Page>();
  private readonly stops: (() => void)[];
  private heartbeat: Timer | undefined;
  private isFlushDue = false;

  constructor(private readonly parts: LiveParts) {
    const { values, objects } = parts;
    this.stops = [
      values.onLink.add(() => {
        this.sendStatus(this.pages);
        for (const page of this.pages) for (const key of page.keys) this.check(page, key);
      }),
      values.onTelegram.add((address, heard) => {
        for (const page of this.pages) {
          for (const [key, transform] of page.transforms.get(address) ?? []) {
            this.push(page, decoded(key, transform, heard));
            if (page.doubts.has(key) || heard.quality !== 'known') this.check(page, key);
          }
        }
      }),
      values.onQuality.add((address) => {
        for (const page of this.pages)
          for (const key of page.transforms.get(address)?.keys() ?? []) this.check(page, key);
      }),
      objects.subscribe({
        changed: (id, valueOf) => {
          for (const page of this.pages)
            if (page.keys.has(objectKey(id))) this.push(page, [objectKey(id), valueOf(), ++values.serial]);
        },
        qualityChanged: (id) => {
          for (const page of this.pages) if (page.keys.has(objectKey(id))) this.check(page, objectKey(id));
        },
        watches: (id) => [...this.pages].some(({ keys }) => keys.has(objectKey(id))),
      }),
    ];
  }

  serve(connection: Connection, client: string, config: string): void {
    const page: Page = {
      connection,
      client,
      config,
      keys: new Set(),
      transforms: new Map(),
      updates: [],
      doubts: new Map(),
      unchecked: new Set(),
    };
    this.pages.add(page);
    connection.socket.on('close', () => {
      this.pages.delete(page);
      connection.memory.keep(0);
    });
    connection.socket.on('message', (data: Buffer) => {
      const message = parseMessage(data.toString());
      if (!message) connection.socket.close(1008, 'That is not a message of the page');
      else if (message.type === 'watch') this.watch(page, message.keys);
      else void this.write(page, message);
    });
    this.sendStatus([page]);
    this.heartbeat ??= this.parts.clock.after(HEARTBEAT_MILLISECONDS, () => this.beat());
  }

  close(): void {
    this.heartbeat?.cancel();
    for (const stop of this.stops) stop();
  }

  private watch(page: Page, keys: readonly string[]): void {
    if (page.keys.size + keys.length > MOST_KEYS) {
      send(page, { type: 'problem', message: `A page may watch no more than the limit of ${MOST_KEYS} addresses.` });
      return;
    }
    const named = new Map<string, Transform>();
    const updates = keys.flatMap((key) => {
      try {
        const update = this.follow(page, key, named);
        return update ? [update] : [];
      } catch (error) {
        send(page, { type: 'problem', message: reasonOf(error) });
        return [];
      }
    });
    page.connection.memory.keep([...page.keys].reduce((sum, key) => sum + key.length + PIECE_BYTES, 0));
    this.flush();
    send(page, { type: 'known', updates });
    for (const [key] of updates) this.check(page, key);
  }

  /** `named` keeps the transforms that were made for earlier keys. */
  private follow(page: Page, key: string, named: Map<string, Transform>): Update | undefined {
    const { values, objects } = this.parts;
    const [name, target] = splitKey(key);
    if (name === 'object') {
      page.keys.add(key);
      const value = objects.valueOf(target, (address) => values.want(address));
      return value === undefined ? undefined : [key, value, values.firstSerial];
    }
    const [address, transform] = [parseGroupAddress(target), named.get(name) ?? transformOf(name)];
    page.keys.add(key);
    named.set(name, transform);
    page.transforms.set(address, (page.transforms.get(address) ?? new Map<string, Transform>()).set(key, transform));
    values.want(address);
    return decoded(key, transform, values.get(address));
  }

  private async write(page: Page, { key, value, id, at = Infinity, isTyped }: Write): Promise<void> {
    const { objects, faults, clock } = this.parts;
    const [name, target] = splitKey(key);
    try {
      // It has waited in the network, or while this process hung.
      if (clock.steady() - at > OLDEST_PRESS_MILLISECONDS)
        throw new KnxError('connection', 'the press arrived too late');
      if (id !== undefined) send(page, { type: 'taken', id });
      if (name === 'object') await objects.write(target, value, page.client);
      else {
        const transform = transformOf(name);
        const payload = transform.encode(isTyped ? value : nearestValue(transform, value));
        await objects.send(parseGroupAddress(target), payload, page.client);
      }
      if (id !== undefined) send(page, { type: 'outcome', id });
    } catch (error) {
      if (!(error instanceof KnxError)) faults.report('page write', `A write from the page failed: ${reasonOf(error)}`);
      const failure = error instanceof KnxError ? (error.cause ?? error) : error;
      const reason = failure instanceof SendError ? failure.why : reasonOf(error);
      const problem = `Not sent to ${target}: ${reason}`;
      send(page, id === undefined ? { type: 'problem', message: problem } : { type: 'outcome', id, problem });
    }
  }

  private push(page: Page, update: Update | undefined): void {
    if (!update) return;
    page.updates.push(update);
    this.flushSoon();
  }

  private check(page: Page, key: string): void {
    page.unchecked.add(key);
    this.flushSoon();
  }

  /** What happens in one turn leaves in one message. */
  private flushSoon(): void {
    if (!this.isFlushDue) setImmediate(() => this.flush());
    this.isFlushDue = true;
  }

  private flush(): void {
    if (!this.isFlushDue) return;
    this.isFlushDue = false;
    for (const page of this.pages) {
      if (page.updates.length > 0) send(page, { type: 'changed', updates: page.updates });
      page.updates = [];
      if (page.unchecked.size > 0) this.sendQualities(page);
    }
  }

  private sendQualities(page: Page): void {
    const qualities = Array.from(page.unchecked, (key) => [key, this.qualityOf(key)] as const).filter(
      ([key, quality]) => quality !== (page.doubts.get(key) ?? 'known'),
    );
    page.unchecked.clear();
    for (const [key, quality] of qualities) {
      if (quality === 'known') page.doubts.delete(key);
      else page.doubts.set(key, quality);
    }
    if (qualities.length > 0) send(page, { type: 'qualities', qualities });
  }

  private qualityOf(key: string): Quality {
    const [name, target] = splitKey(key);
    if (name === 'object') return this.parts.objects.qualityOf(target);
    return this.parts.values.get(parseGroupAddress(target))?.quality ?? 'known';
  }

  private beat(): void {
    this.heartbeat =
      this.pages.size > 0 ? this.parts.clock.after(HEARTBEAT_MILLISECONDS, () => this.beat()) : undefined;
    this.sendStatus(this.pages);
  }

  private sendStatus(pages: Iterable<Page>): void {
    for (const page of pages) {
      this.parts.revisionOf(page.config).then(
        (revision) =>
          send(page, { type: 'status', busIsUp: this.parts.values.isUp, revision, now: this.parts.clock.steady() }),
        (error: unknown) => send(page, { type: 'problem', message: reasonOf(error) }),
      );
    }
  }
}

function send({ connection }: Page, message: ToPage): void {
  try {
    connection.send(stringifyWithinLimit(message));
  } catch (error) {
    connection.send(JSON.stringify({ type: 'problem', message: reasonOf(error) } satisfies ToPage));
  }
}

function decoded(key: string, transform: Transform, heard: Heard | undefined): Update | undefined {
  const value = heard && transform.decode(heard.payload);
  // JSON has neither infinity nor NaN.
  const sendable = typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
  return heard && sendable !== undefined ? [key, sendable, heard.serial] : undefined;
}

function parseMessage(text: string): FromPage | undefined {
  const isKey = (key: unknown): key is string => typeof key === 'string' && key.length <= LONGEST_KEY;
  const numberIn = (field: unknown): number | undefined => (typeof field === 'number' ? field : undefined);
  try {
    const { type, keys, key, value, id, at, isTyped } = parseJsonWithinLimit(text) as Record<string, unknown>;
    if (type === 'watch' && Array.isArray(keys) && keys.every(isKey)) return { type, keys };
    return type === 'write' && isKey(key) && (typeof value === 'string' || typeof value === 'number')
      ? { type, key, value, id: numberIn(id), at: numberIn(at), isTyped: isTyped === true }
      : undefined;
  } catch {
    return undefined;
  }
}
