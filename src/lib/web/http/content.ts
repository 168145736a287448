import { createHash } from 'node:crypto';
import fs from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';

/** A reply that is the same for everyone, compressed once. */
export interface Content {
  readonly type: string;
  readonly body: Buffer;
  readonly compressed: Buffer;
  readonly tag: string;
}

export function digestOf(...parts: (string | Buffer)[]): string {
  return parts
    .reduce((hash, part) => hash.update(part), createHash('sha256'))
    .digest('hex')
    .slice(0, 16);
}

export async function prepareContent(type: string, data: Buffer | string): Promise<Content> {
  const body = Buffer.from(data);
  return { type, body, compressed: await promisify(gzip)(body), tag: digestOf(body) };
}

export function sendContent(request: IncomingMessage, response: ServerResponse, content: Content): void {
  response.setHeader('Vary', 'Accept-Encoding');
  if (answeredAsUnchanged(request, response, content.tag)) return;
  const compress = /\bgzip\b/.test(request.headers['accept-encoding'] ?? '');
  const body = compress ? content.compressed : content.body;
  if (compress) response.setHeader('Content-Encoding', 'gzip');
  response.writeHead(200, { 'Content-Type': content.type, 'Content-Length': body.length }).end(body);
}

/** Streams a file, or the range of it that a video player asks for. */
export async function sendFile(
  request: IncomingMessage,
  response: ServerResponse,
  file: string,
  type: string,
): Promise<void> {
  const handle = await fs.open(file);
  try {
    const { size, mtimeMs } = await handle.stat();
    if (answeredAsUnchanged(request, response, `${size}-${mtimeMs}`)) return;
    const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? '') ?? [];
    const [start, end] = [Number(first ?? 0), Math.min(size - 1, last ? Number(last) : Infinity)];
    if (first !== undefined && start > end) {
      response.writeHead(416, { 'Content-Range': `bytes */${size}` }).end();
      return;
    }
    if (first !== undefined) response.setHeader('Content-Range', `bytes ${start}-${end}/${size}`);
    response.writeHead(first === undefined ? 200 : 206, {
      'Content-Type': type,
      'Content-Length': end - start + 1,
      'Accept-Ranges': 'bytes',
    });
    if (size === 0 || request.method === 'HEAD') response.end();
    else await pipeline(handle.createReadStream({ start, end, autoClose: false }), response);
  } finally {
    await handle.close();
  }
}

/** Browsers keep a copy, but ask each time whether it still holds. */
function answeredAsUnchanged(request: IncomingMessage, response: ServerResponse, tag: string): boolean {
  response.setHeader('Cache-Control', 'private, no-cache');
  response.setHeader('ETag', `W/"${tag}"`);
  if (request.headers['if-none-match'] !== `W/"${tag}"`) return false;
  response.writeHead(304).end();
  return true;
}
