import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Api, settle } from '../../api/api';
import { flag, optional } from '../../api/operation';
import { decodeText } from '../../base/decode-text';
import { KnxError, quote, reasonOf } from '../../base/errors';
import { readFileBytes, readStreamBytes } from '../../base/files';
import { installedFile } from '../../base/installation';
import { LIMITS } from '../../base/limits';
import type { Value } from '../../datapoints/datapoint-type';
import { valueOf } from '../../datapoints/values';
import type { HouseObject } from '../../engine/objects/house-object';
import type { FaultLog } from '../../log/fault-log';
import { DAY } from '../../time/duration';
import { withIsoTimes } from '../../time/iso-times';
import { parseMoment } from '../../time/moments';
import { openEventStream, whenClosed } from '../http/event-stream';
import { type Caller, type Route, sendJson, sendText, statusOf } from '../http/route';
import { callerOf, readObjects } from './objects';

interface Exchange {
  readonly api: Api;
  readonly faults: FaultLog;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly caller: Caller;
  /** What stands for `{id}` in the path. */
  readonly id: string;
}

type Handler = (exchange: Exchange) => void | Promise<void>;

/** By path and method. docs/openapi.json describes each. */
export const ENDPOINTS: Readonly<Record<string, Readonly<Partial<Record<string, Handler>>>>> = {
  '/api/objects': { GET: listObjects },
  '/api/objects/{id}': { GET: readObject, PUT: writeObject },
  '/api/objects/{id}/why': { GET: explainObject },
  '/api/objects/{id}/history': { GET: readHistory },
  '/api/events': { GET: streamEvents },
  '/api/openapi.json': { GET: sendDocument },
};

export function jsonApiRoute(api: Api, faults: FaultLog): Route {
  return {
    path: '/api/*',
    methods: ['GET', 'PUT'],
    async handle(request, response, caller) {
      const { pathname } = caller.url;
      const [, encodedId] = /^\/api\/objects\/([^/]+)/.exec(pathname) ?? [];
      const path = encodedId === undefined ? pathname : pathname.replace(`/objects/${encodedId}`, '/objects/{id}');
      try {
        const handlers = ENDPOINTS[path];
        if (!handlers) {
          const hint = '/api/openapi.json lists the paths.';
          throw new KnxError('no-match', `There is nothing at ${quote(pathname)}`, { hint });
        }
        const handler = handlers[request.method ?? ''];
        if (handler) await handler({ api, faults, request, response, caller, id: decodeId(encodedId ?? '') });
        else sendJson(response.setHeader('Allow', 'GET'), 405, { error: 'Use GET here', code: 'usage', hint: null });
      } catch (error) {
        if (!(error instanceof KnxError) || response.headersSent) throw error;
        sendJson(response, statusOf(error), { error: error.problem, code: error.code, hint: error.hint ?? null });
      }
    },
  };
}

async function listObjects({ api, response, caller }: Exchange): Promise<void> {
  sendJson(response, 200, await readObjects(api, callerOf(caller)));
}

async function readObject({ api, response, caller, id }: Exchange): Promise<void> {
  const fresh = optional(flag)(caller.url.searchParams.get('fresh'), 'fresh');
  const [object] = await readObjects(api, callerOf(caller), { ids: [id], fresh });
  sendJson(response, 200, object);
}

async function writeObject({ api, request, response, caller, id }: Exchange): Promise<void> {
  const { value, force } = await readWrite(request);
  const [result] = await api.call('write-outcomes', { values: [{ id, value }], force }, callerOf(caller));
  sendJson(response, result?.problem === undefined ? 200 : 503, { ...result, problem: result?.problem ?? null });
}

async function explainObject({ api, response, caller, id }: Exchange): Promise<void> {
  const report = await settle(api.call('why', { id }, callerOf(caller)));
  sendJson(response, 200, withIsoTimes(report, api.engine.clock.zone));
}

async function readHistory({ api, response, caller, id }: Exchange): Promise<void> {
  const { clock, objects } = api.engine;
  const query = caller.url.searchParams;
  const instant = (name: string): number | undefined => {
    // A query turns the + of an offset into a space.
    const text = query.get(name)?.replace(/(?<=T[\d:.]+) (?=\d)/, '+');
    return text ? parseMoment(text, clock.now(), clock.zone, 'back') : undefined;
  };
  const limitText = query.get('limit');
  if (limitText && !/^[1-9]\d{0,8}$/.test(limitText))
    throw new KnxError('usage', `limit: ${quote(limitText)} is not a count`);
  const [limit, until] = [limitText ? Number(limitText) : undefined, instant('until')];
  const since = instant('since') ?? (limit === undefined ? (until ?? clock.now()) - DAY : undefined);
  const { type, config } = objects.get(id);
  if (!api.record && !(config.log && api.engine.config.services.persistence)) {
    const hint = 'Add a <recorder>, or <persistence> and log="true" on its <object>.';
    throw new KnxError('no-match', `No history is kept of ${quote(id)}`, { hint });
  }
  const points = await api.call('history', { id, since, until, limit }, callerOf(caller));
  const history = points.map(({ time, text }) => ({ time: clock.zone.iso(time), value: valueOf(type, text), text }));
  sendJson(response, 200, history);
}

function streamEvents({ api, faults, response, caller }: Exchange): void {
  const { clock } = api.engine;
  const ids = new Set(caller.url.searchParams.getAll('id'));
  // An unknown id is an error, and no silence.
  api.call('list', { ids: [...ids] }, callerOf(caller));
  const send = openEventStream(response, caller, clock, faults);
  response.flushHeaders();
  const watches = ({ id }: HouseObject): boolean => ids.size === 0 || ids.has(id);
  const tell = (event: string, object: HouseObject, datum = object.datum, time = clock.now()): void => {
    if (!watches(object)) return;
    const { id, type, settledQuality: quality } = object;
    send({ id, value: type.toValue(datum), text: type.format(datum), quality, time: clock.zone.iso(time) }, event);
  };
  const stop = api.call(
    'subscribe',
    {
      listener: ({ object, datum, time }) => tell('change', object, datum, time),
      onQuality: (object) => tell('quality', object),
      watches: (object) => watches(object) && !object.isAssumed,
    },
    callerOf(caller),
  );
  whenClosed(response, stop);
}

async function sendDocument({ response }: Exchange): Promise<void> {
  sendText(response, 200, (await readFileBytes(installedFile('docs', 'openapi.json'))).toString(), 'application/json');
}

function decodeId(encoded: string): string {
  try {
    return decodeURIComponent(encoded);
  } catch (cause) {
    throw new KnxError('usage', `${quote(encoded)} is not percent-encoded UTF-8`, { cause });
  }
}

/** `{"value": …}`, or the value alone. curl calls any body a form, so a brace counts for more than the type. */
async function readWrite(request: IncomingMessage): Promise<{ value?: Value; force?: boolean }> {
  // The rest of a body that is too large is skipped, so that the connection can carry the reply.
  const chunks = request.iterator({ destroyOnReturn: false }) as AsyncIterable<Uint8Array>;
  const bytes = await readStreamBytes(chunks, 'The body', LIMITS.valueBytes).finally(() => request.resume());
  const { text } = decodeText(bytes);
  const type = request.headers['content-type']?.toLowerCase() ?? '';
  if (!type.includes('json') && !/^\s*\{/.test(text)) return { value: text.replace(/\r?\n$/, '') || undefined };
  const body = parseJson(text);
  if (typeof body !== 'object' || body === null) return { value: body as Value };
  const { value, force, ...others } = body as { value?: Value; force?: unknown };
  const [stray] = Object.keys(others);
  if (stray !== undefined) throw new KnxError('usage', `The body takes value and force, not ${quote(stray)}`);
  return { value, force: optional(flag)(force, 'force') };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new KnxError('usage', `The body is not JSON: ${reasonOf(cause)}`, { hint: 'Send {"value": "on"}.', cause });
  }
}
