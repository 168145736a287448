import type { ServerResponse } from 'node:http';
import { LIMITS } from '../../base/limits';
import type { FaultLog } from '../../log/fault-log';
import type { Clock } from '../../time/clock';
import { SECOND } from '../../time/duration';
import { slowClientMessage } from '../sockets';
import type { Caller } from './route';

const KEEP_ALIVE_EVERY = 25 * SECOND;

/** Turns a response into server-sent events. Sending never waits: a client that does not read is dropped. */
export function openEventStream(
  response: ServerResponse,
  { address, memory }: Caller,
  clock: Clock,
  faults: FaultLog,
): (data: unknown, event?: string) => void {
  // nginx would otherwise hold events back until it has a buffer full.
  response.writeHead(200, { 'Content-Type': 'text/event-stream; charset=utf-8', 'X-Accel-Buffering': 'no' });
  const write = (text: string): void => {
    if (response.destroyed) return;
    response.write(text);
    if (response.writableLength > LIMITS.unsentBytesPerClient) {
      faults.report(`slow ${address}`, slowClientMessage(address));
      response.destroy();
    } else memory?.noteUnsent();
  };
  const keepAlive = (): void => {
    timer = clock.after(KEEP_ALIVE_EVERY, keepAlive);
    write(':\n\n');
  };
  let timer = clock.after(KEEP_ALIVE_EVERY, keepAlive);
  whenClosed(response, () => timer.cancel());
  return (data, event) => write(`${event === undefined ? '' : `event: ${event}\n`}data: ${JSON.stringify(data)}\n\n`);
}

export function whenClosed(response: ServerResponse, listener: () => void): void {
  if (response.closed) listener();
  else response.once('close', listener);
}
