import { SECOND } from '../time/duration';
import { KnxError, quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import { compareByBytes } from '../base/text';
import { formatGroupAddress, looksLikeGroupAddress, parseGroupAddress } from '../datapoints/address';
import type { Value } from '../datapoints/datapoint-type';
import { valueOf } from '../datapoints/values';
import type { InputOf, OperationName, ResultOf } from '../api/operations';
import type { TelegramReport } from '../api/telegram-report';
import type { Origin } from '../engine/callbacks/call';
import { childOf, childrenOf, element, type XmlElement } from '../xml/element';
import { unescape } from '../xml/escape';
import { readXml } from '../xml/read';
import { writeXml } from '../xml/write';
import { REPLY_TIMEOUT } from './connection';
import { LastingConnection } from './lasting-connection';
import { type ObjectInfo, type ObjectReading, type ObjectText, toObjectInfo, toObjectText } from './object-info';
import { matchIds, noMatch } from '../base/id-patterns';
import { type ObjectChange, Subscriptions } from './subscriptions';
import type { Transport } from './transport';
import { textFor } from './value-text';

/** The engine asks the bus for few values at a time, so a long list takes its time. */
const LONGEST_BUS_READ = 250;

export interface ReadOptions {
  /** Asks the bus, even for values that are known. */
  readonly fresh?: boolean;
  /** With false, the bus is not asked for unknown values. linknx asks all the same. */
  readonly ask?: boolean;
}

export interface WriteOptions {
  /** Sends the value even if the object has it already. */
  readonly force?: boolean;
  /** Waits until the telegram has left, and fails if it is given up. linknx does not tell. */
  readonly wait?: boolean;
}

export interface ExecuteOptions extends Origin {
  /** In seconds. The actions go on after it; only the waiting ends. */
  readonly timeout?: number;
  /** Waits for their telegrams too, and fails if one is given up. */
  readonly wait?: boolean;
  readonly signal?: AbortSignal;
}

const DETAILS = { details: true };

/**
 * Talks to an engine, ours or a real linknx. What ours can add, it is asked for with attributes that linknx ignores.
 * It connects on first use, and while idle does not keep the process alive.
 */
export class EngineClient {
  readonly link: LastingConnection;
  private readonly subscriptions: Subscriptions;
  private allObjects: Promise<ObjectInfo[]> | undefined;

  constructor(transport: Transport, token?: string) {
    this.link = new LastingConnection(transport, token);
    this.subscriptions = new Subscriptions(this.link);
    this.link.states.add(() => (this.allObjects = undefined));
    this.link.events.add((name) => {
      if (name === 'reconfigured') this.allObjects = undefined;
    });
  }

  /** Where the engine is: `localhost:1028`. */
  get name(): string {
    return this.link.transport.name;
  }

  /** Any request of the protocol. Resolves with the reply's root element. */
  async request(request: XmlElement, timeout?: number): Promise<XmlElement> {
    return readXml((await this.link.request(writeXml(request), timeout)).xml, `the reply of ${this.name}`);
  }

  /** Reads `<config>`, `<status>`, `<calendar>` or `<version>`. */
  async readElement(subject: XmlElement, timeout?: number): Promise<XmlElement> {
    return childOf(await this.request(element('read', DETAILS, [subject]), timeout)) ?? element(subject.name);
  }

  /** Any of the engine's operations. Against linknx it throws an `unsupported` error. */
  async call<Name extends OperationName>(
    name: Name,
    input: InputOf<Name>,
    origin: Origin = {},
  ): Promise<ResultOf<Name>> {
    // Older engines read the input from attributes alone.
    const plain = Object.entries(input).filter(([, value]) => typeof value !== 'object');
    // A wait for the bus must not hold up the requests behind it.
    if (name === 'deliver') plain.push(['wait', true]);
    const request = element('query', { ...Object.fromEntries(plain), ...origin, ...DETAILS, name }, [
      JSON.stringify(input),
    ]);
    const reply = await this.link.request(writeXml(request)).catch((error: unknown) => this.asUnsupported(error));
    return JSON.parse(unescape(reply.body)) as ResultOf<Name>;
  }

  /** `call` on a connection of its own, for what may take `milliseconds` and would hold the others up. */
  async callAside<Name extends OperationName>(
    name: Name,
    input: InputOf<Name>,
    origin: Origin,
    milliseconds: number,
  ): Promise<ResultOf<Name>> {
    const connection = await this.link.openAnother();
    try {
      const request = writeXml(element('query', { ...origin, ...DETAILS, name }, [JSON.stringify(input)]));
      const reply = await connection
        .request(request, milliseconds + REPLY_TIMEOUT)
        .catch((error: unknown) => this.asUnsupported(error));
      return JSON.parse(unescape(reply.body)) as ResultOf<Name>;
    } finally {
      connection.close();
    }
  }

  /** `call`, with an input whose fields only the engine checks. */
  query<Name extends OperationName>(
    name: Name,
    args: Record<string, string | number | undefined> = {},
  ): Promise<ResultOf<Name>> {
    return this.call(name, args as InputOf<Name>);
  }

  /** Every object, sorted by id. It is fetched once, and again after the configuration has changed. */
  objects(): Promise<ObjectInfo[]> {
    if (this.allObjects) return this.allObjects;
    const fetched = this.link.connect().then(async () => {
      this.allObjects = fetched;
      return (await this.readObjectConfigs(element('objects'))).map(toObjectInfo);
    });
    fetched.catch(() => (this.allObjects = undefined));
    return fetched;
  }

  async ids(): Promise<string[]> {
    if (this.allObjects) return (await this.allObjects).map(({ id }) => id);
    return (await this.readObjectConfigs(element('objects', { brief: true }))).map(
      ({ attributes }) => attributes.id ?? '',
    );
  }

  /** Throws an `unknown-object` error. */
  async describe(id: string): Promise<ObjectInfo> {
    const cached = (await this.allObjects)?.find((object) => object.id === id);
    if (cached) return cached;
    const reply = await this.readObjectConfigs(element('objects', {}, [element('object', { id })]));
    // linknx adds all its objects to the request's own, which has no type.
    const found = reply.filter(({ attributes }) => attributes.type !== undefined);
    const xml = found.find(({ attributes }) => attributes.id === id);
    if (xml) return toObjectInfo(xml);
    const hint = didYouMean(
      id,
      found.map(({ attributes }) => attributes.id ?? ''),
    );
    throw new KnxError('unknown-object', `Unknown object ${quote(id)}`, { hint });
  }

  /** The objects that send on an address, or if there are none those that listen to it. */
  async objectsAt(text: string): Promise<ObjectInfo[]> {
    const wanted = formatGroupAddress(parseGroupAddress(text));
    const objects = await this.objects();
    const senders = objects.filter(({ address }) => address === wanted);
    return senders.length > 0 ? senders : objects.filter(({ listeners }) => listeners.includes(wanted));
  }

  /** The ids that ids, patterns and group addresses mean, sorted. Throws a `no-match` error for one that means none. */
  async match(patterns: readonly string[], options: { anywhere?: boolean } = {}): Promise<string[]> {
    const ids = await this.ids();
    const matched = new Set<string>();
    for (const pattern of patterns) {
      const found = looksLikeGroupAddress(pattern)
        ? (await this.objectsAt(pattern)).map(({ id }) => id)
        : matchIds(pattern, ids, options);
      if (found.length === 0) throw noMatch(pattern, ids);
      for (const id of found) matched.add(id);
    }
    return [...matched].sort(compareByBytes);
  }

  /** Texts alone, in one request to either engine. */
  async readTexts(ids: readonly string[], options: ReadOptions = {}): Promise<ObjectText[]> {
    return (await this.readValues(ids, options)).map(toObjectText);
  }

  /** Typed values, in the order of `ids`. linknx needs a second request for the types. */
  async read(ids: readonly string[], options: ReadOptions = {}): Promise<ObjectReading[]> {
    const values = await this.readValues(ids, options);
    const isDescribed = values.every(({ attributes }) => attributes.type !== undefined);
    const known = new Map(isDescribed ? [] : (await this.objects()).map((object) => [object.id, object]));
    return values.map((xml) => {
      const text = toObjectText(xml);
      const info = known.get(text.id) ?? toObjectInfo(xml);
      return { ...info, ...text, value: valueOf(info.type, text.text) };
    });
  }

  /** Sets values given as the engine's texts, in one request. It waits for the bus only if told to. */
  async writeTexts(
    values: Iterable<readonly [id: string, text: string]>,
    options: Origin & WriteOptions = {},
  ): Promise<void> {
    const objects = Array.from(values, ([id, value]) => element('object', { id, value }));
    await this.link.request(writeXml(element('write', { ...DETAILS, ...options }, objects)));
  }

  /** Sets one value, given as a program or a person would. Resolves with its text once the telegram has left. */
  async write(object: string | ObjectInfo, value: Value | Date, options: Origin & WriteOptions = {}): Promise<string> {
    const { id, type } = typeof object === 'string' ? await this.describe(object) : object;
    const text = textFor(id, type, value);
    await this.writeTexts([[id, text]], { ...options, wait: options.wait ?? true });
    return text;
  }

  /** Runs `<action>` and `<rule-actions>` elements, and waits for them. */
  async execute(
    actions: readonly XmlElement[],
    { timeout = 60, signal, ...origin }: ExecuteOptions = {},
  ): Promise<'success' | 'timeout'> {
    const connection = await this.link.openAnother();
    const abort = (): void => connection.close('the command was interrupted');
    signal?.addEventListener('abort', abort);
    try {
      const request = writeXml(element('execute', { ...DETAILS, ...origin, timeout }, actions));
      const { status } = await connection.request(request, timeout * SECOND + REPLY_TIMEOUT);
      return status === 'timeout' ? status : 'success';
    } finally {
      signal?.removeEventListener('abort', abort);
      connection.close();
    }
  }

  /** Hears of every change, across restarts of the engine. Resolves with how to stop. */
  onChange(listener: (change: ObjectChange) => void): Promise<() => void> {
    return this.subscriptions.onChange(listener);
  }

  /** The same for telegrams. Against linknx it throws an `unsupported` error. */
  onTelegram(listener: (telegram: TelegramReport) => void): Promise<() => void> {
    return this.subscriptions.onTelegram(listener).catch((error: unknown) => this.asUnsupported(error));
  }

  close(): void {
    this.link.close();
  }

  private async readObjectConfigs(objects: XmlElement): Promise<XmlElement[]> {
    return childrenOf(childOf(await this.readElement(element('config', {}, [objects]))), 'object');
  }

  private async readValues(ids: readonly string[], { fresh, ask }: ReadOptions): Promise<XmlElement[]> {
    if (ids.length === 0) return [];
    const request = element(
      'objects',
      { fresh: fresh || undefined, ask },
      ids.map((id) => element('object', { id })),
    );
    const reply = await this.readElement(request, REPLY_TIMEOUT + ids.length * LONGEST_BUS_READ);
    if (!fresh || reply.attributes.details) return childrenOf(reply, 'object');
    // linknx has not asked the bus. Its action for that is done when the answer has come, or after a second.
    await this.execute(ids.map((id) => element('action', { type: 'send-read-request', id })));
    return childrenOf(await this.readElement(request), 'object');
  }

  /** Only linknx's errors have no code of their own. */
  private asUnsupported(error: unknown): never {
    if (!(error instanceof KnxError && error.code === 'engine' && /unknown .*element/i.test(error.message)))
      throw error;
    throw new KnxError('unsupported', `The engine at ${this.name} is a linknx, which cannot do this`, {
      hint: 'Run the house with "knx daemon" to have it.',
    });
  }
}
