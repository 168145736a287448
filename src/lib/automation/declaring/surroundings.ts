import { KnxError } from '../../base/errors';
import { matchIds, noMatch } from '../../base/id-patterns';
import type { KnxObject } from '../../client/knx-object';
import type { AnyId, CheckedId, ValueOfObject, ValueOfPattern } from '../../client/object-types';
import { refuseUnknownSettings } from '../../config/settings';
import type { Value } from '../../datapoints/datapoint-type';
import { type Duration, millisecondsOf } from '../../engine/schedule/trigger';
import { ask, askLater, runningFile } from './running-file';
import type { Targets } from './triggers';

/** Far north, a day may lack some of these times. */
export interface Sun {
  /** Degrees, clockwise from north. */
  readonly azimuth: number;
  /** Degrees above the horizon. */
  readonly elevation: number;
  readonly dawn: Date | undefined;
  readonly sunrise: Date | undefined;
  readonly noon: Date | undefined;
  readonly sunset: Date | undefined;
  readonly dusk: Date | undefined;
}

export interface HttpOptions {
  /** By default GET, or POST if there is a body. */
  readonly method?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string;
  /** A body that is sent as JSON. */
  readonly json?: unknown;
  /** By default 10 seconds. */
  readonly timeout?: Duration;
}

export interface HttpAnswer {
  readonly status: number;
  /** Whether the status is from 200 to 299. */
  readonly ok: boolean;
  /** By their names in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
  /** The body, read as JSON. Undefined if it is empty. */
  json(): unknown;
}

export interface MailMessage {
  readonly to: string;
  readonly subject: string;
  readonly text?: string;
}

/** Several objects, whose values can be read in one request. */
export interface ObjectList<T> extends Array<KnxObject<T>> {
  getValues(): Record<string, T>;
  read(options?: { readonly fresh?: boolean }): Promise<Record<string, T>>;
}

export function object<Id extends AnyId>(id: CheckedId<Id>): KnxObject<ValueOfObject<Id>> {
  return runningFile().linknx.getObject<Id>(id);
}

/** The objects that `on` would follow for these ids and patterns. Without any, all. */
export function objects<Id extends AnyId = string>(targets?: Targets<Id>): ObjectList<ValueOfPattern<Id>> {
  const { backend, linknx } = runningFile();
  const all = backend.now('ids');
  const ids = [(targets ?? /^/) as string | RegExp].flat().flatMap((target) => {
    const found = typeof target === 'string' ? matchIds(target, all) : all.filter((id) => id.search(target) >= 0);
    if (found.length > 0 || targets === undefined) return found;
    throw noMatch(typeof target === 'string' ? target : target.source, all);
  });
  return linknx.getObjects(null, ids) satisfies ObjectList<Value> as unknown as ObjectList<ValueOfPattern<Id>>;
}

/** Where the sun stands now, and its times of today. */
export function sun(): Sun {
  const { azimuth, elevation, times } = ask('sun', {});
  const [dawn, sunrise, noon, sunset, dusk] = [times.dawn, times.sunrise, times.noon, times.sunset, times.dusk].map(
    (time) => (time === undefined ? undefined : runningFile().dateAt(time)),
  );
  return { azimuth, elevation, dawn, sunrise, noon, sunset, dusk };
}

/** Whether a day, by default today, is one of the exception days of the configuration. */
export function isHoliday(day?: Date): boolean {
  const time = day instanceof Date ? day.getTime() : NaN;
  if (day !== undefined && Number.isNaN(time))
    throw new KnxError('value', 'isHoliday() takes a valid Date, or nothing');
  return ask('is-holiday', day ? { time } : {});
}

/** The engine sends the request. It rejects if no answer comes, but not for a status. In a simulation the answer is an empty 204. */
export async function http(url: string | { readonly href: string }, options: HttpOptions = {}): Promise<HttpAnswer> {
  refuseUnknownSettings(options, ['method', 'headers', 'body', 'json', 'timeout']);
  const { json, body = json === undefined ? undefined : JSON.stringify(json), timeout = '10s' } = options;
  if (typeof (body ?? '') !== 'string')
    throw new KnxError('value', 'The body is not a text', { hint: 'Give an object as json.' });
  const given = Object.entries(options.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value] as const);
  const headers = { ...(json !== undefined && { 'content-type': 'application/json' }), ...Object.fromEntries(given) };
  const method = options.method?.toUpperCase() ?? (body === undefined ? 'GET' : 'POST');
  const request = {
    method,
    url: typeof url === 'string' ? url : url.href,
    headers,
    body,
    timeout: Math.min(millisecondsOf(timeout), 2 ** 30),
  };
  const answer = (await askLater('http', request)) ?? { status: 204, headers: {}, body: '' };
  const ok = answer.status >= 200 && answer.status < 300;
  return { ...answer, ok, json: () => (answer.body === '' ? undefined : (JSON.parse(answer.body) as unknown)) };
}

/** The engine sends it through its `<emailserver>`. It rejects if that fails. */
export async function mail(message: MailMessage): Promise<void> {
  refuseUnknownSettings(message, ['to', 'subject', 'text']);
  const { to, subject, text = '' } = message;
  if (![to, subject, text].every((part: unknown) => typeof part === 'string'))
    throw new KnxError('value', 'An e-mail needs texts for "to" and "subject", and may have one for "text"');
  await askLater('mail', { to, subject, text });
}
