import type { IncomingMessage } from 'node:http';
import { KnxError, reasonOf } from '../base/errors';
import { readStreamBytes } from '../base/files';
import { MEGABYTE } from '../base/limits';
import type { HttpRequest, HttpResponse } from '../engine/effects';
import { formatDuration } from '../time/duration';
import { slotsPerOwner } from './slots';

const LARGEST_ANSWER = 4 * MEGABYTE;

const slotsOf = slotsPerOwner('HTTP requests', { running: 32, runningOfAKind: 1, waiting: 200 });

/** Requests for one path leave one at a time, in order, so that an "off" cannot overtake its "on". */
export async function sendRequest(request: HttpRequest, owner: object): Promise<HttpResponse> {
  if (!/^https?:\/\//i.test(request.url) || !URL.canParse(request.url))
    throw new KnxError('value', 'The URL is not that of a web server: write it as http://HOST/path');
  const { origin, pathname } = new URL(request.url);
  // The time in the queue counts, or a server that is back would get a backlog of stale commands.
  const signal = AbortSignal.timeout(request.timeout);
  try {
    return await slotsOf(owner).run(() => exchange(request, signal), origin + pathname);
  } catch (error) {
    // Neither the path nor a `cause`: both may hold a secret.
    const reason = signal.aborted ? `timed out after ${formatDuration(request.timeout)}` : reasonOf(error);
    throw new KnxError('connection', `No answer from ${origin}: ${reason}`);
  }
}

/** One request and its whole answer. A redirection is an answer like any other. */
export async function exchange(
  { method, url, headers, body }: Omit<HttpRequest, 'timeout'>,
  signal: AbortSignal,
): Promise<HttpResponse> {
  const { request } = new URL(url).protocol === 'http:' ? await import('node:http') : await import('node:https');
  signal.throwIfAborted();
  const bytes = body === undefined ? undefined : Buffer.from(body);
  const lines = Object.entries(headers ?? {}).map(([name, value]): [string, string] => [name, headerValue(value)]);
  if (bytes) lines.push(['content-length', String(bytes.length)]);
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request(url, { method, headers: Object.fromEntries(lines), signal, agent: false }, resolve)
      .on('error', reject)
      .end(bytes);
  });
  return {
    status: response.statusCode ?? 0,
    headers: Object.fromEntries(
      Object.entries(response.headersDistinct).map(([name, all = []]) => [name, all.join(', ')]),
    ),
    body: (await readStreamBytes(response, 'the answer', LARGEST_ANSWER)).toString(),
  };
}

/** One line, in UTF-8. Node.js writes each character of a header as one byte. */
function headerValue(text: string): string {
  return Buffer.from(text.replace(/\p{Cc}+/gu, ' ')).toString('latin1');
}
