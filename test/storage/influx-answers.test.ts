import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { text as textOf } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { open, START, TEMPERATURE } from './open';

/** A server that turns down every write in which `refused` occurs, and takes the others. */
async function storeBehind(refused: RegExp, status: number, body: unknown) {
  const taken = new Set<string>();
  const server = http.createServer(async (request, response) => {
    const lines = await textOf(request);
    if (refused.test(lines))
      return response.writeHead(status).end(typeof body === 'string' ? body : JSON.stringify(body));
    for (const line of lines.split('\n')) taken.add(line.replace(/ \d+$/, ''));
    return response.writeHead(204).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const uri = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { taken, ...(await open({ type: 'influxdb', uri, database: 'log', catchUp: 0 })) };
}

const CONFLICT = 'partial write: field type conflict: input field "val" is type float, already exists as type integer';
const COLUMN = "invalid column type for column 'val'";
const TYPE_CONFLICTS = [
  [422, { code: 'unprocessable entity', message: CONFLICT }],
  [400, { error: 'partial write of line protocol occurred', data: [{ line_number: 1, error_message: COLUMN }] }],
  [400, { error: 'parsing failed for write_lp endpoint', data: { error_message: COLUMN } }],
  [400, COLUMN],
] as const;

test.for([
  ...TYPE_CONFLICTS,
  [422, { code: 'unprocessable entity', message: 'points beyond retention policy' }],
  [400, { code: 'invalid', message: 'no data written, errors encountered on line(s): 1' }],
] as const)('a point that gets %i %j is dropped, and only that', async ([status, body]) => {
  const { storage, tick, taken, lines } = await storeBehind(/="?13\b|=13i/, status, body);
  for (const text of ['12', '13', '14']) storage.record('t', text, TEMPERATURE, START);
  await expect.poll(tick).toMatchObject({ state: 'ok', waiting: 0, gaps: [{ id: 't', count: 1 }] });
  expect([...taken]).toEqual(['t val=12', 't val=14']);
  expect(lines).toEqual([expect.stringContaining('refuses the history of "t"')]);
});

test.for(TYPE_CONFLICTS)('after %i %j the value is written in the type of the field', async ([status, body]) => {
  const { storage, tick, taken } = await storeBehind(/val=21 /, status, body);
  storage.record('t', '21', TEMPERATURE, START);
  await expect.poll(tick).toEqual({ type: 'influxdb', state: 'ok', waiting: 0 });
  expect([...taken]).toEqual(['t val=21i']);
});

test.for([
  [401, { code: 'unauthorized', message: 'Unauthorized' }, 'Unauthorized'],
  [404, { code: 'not found', message: 'no dbrp mapping found' }, 'no dbrp mapping found'],
  [400, { code: 'invalid', message: 'authorization header is malformed' }, 'authorization header'],
  [400, '<html>A proxy objects</html>', 'HTTP 400'],
  [503, { code: 'unavailable', message: 'partial write: try again' }, 'try again'],
] as const)('after %i %j the point waits', async ([status, body, reason]) => {
  const { storage, tick } = await storeBehind(/./, status, body);
  storage.record('t', '21', TEMPERATURE, START);
  await expect.poll(tick).toMatchObject({ state: 'failing', waiting: 1, problem: expect.stringContaining(reason) });
});
