import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Clock } from '../../time/clock';
import { KnxError } from '../../base/errors';
import type { FaultLog } from '../../log/fault-log';
import { readStreamBytes } from '../../base/files';
import { MEGABYTE } from '../../base/limits';
import type { GroupAddress } from '../../datapoints/address';
import type { BusValues } from '../bus-values';
import type { HouseObjects } from '../house-objects';
import type { Guard } from '../http/guard';
import { type Caller, type Route, sendJson } from '../http/route';
import { Reads, type Subscription } from './reads';
import { parseAddress, parseWrittenValue } from './wire';

const USUAL_WAIT_SECONDS = 300;
const LONGEST_WAIT_SECONDS = 3600;

type Handler = (
  query: URLSearchParams,
  response: ServerResponse,
  request: IncomingMessage,
  caller: Caller,
) => void | Promise<void>;

/** What knxd's CGI programs offer to CometVisu: log in, read and write. */
export class CometVisuBackend {
  private readonly reads: Reads;

  constructor(
    values: BusValues,
    private readonly objects: HouseObjects,
    private readonly guard: Guard,
    clock: Clock,
    private readonly faults: FaultLog,
  ) {
    this.reads = new Reads(values, clock, faults);
  }

  get clients(): number {
    return this.reads.open;
  }

  routes(): Route[] {
    return [
      this.route('l', (query, response) => this.logIn(query, response)),
      this.route('r', (...given) => this.read(...given)),
      this.route('w', (query, response, _, { address }) => this.write(query, response, address)),
    ];
  }

  private route(name: string, handler: Handler): Route {
    return {
      path: `/cgi-bin/${name}`,
      methods: ['GET', 'POST'],
      open: true,
      handle: async (request, response, caller) => {
        const form = request.method === 'POST' ? await readStreamBytes(request, 'The form', MEGABYTE) : '';
        const query = new URLSearchParams(`${caller.url.search}&${form.toString()}`);
        // A write is a GET, which any image can cause, so a cookie is not enough for one.
        const hasSession = caller.trusted || this.guard.admits(query.get('s')) || (name !== 'w' && caller.admitted);
        if (!hasSession && !(name === 'l' && this.guard.isToken(query.get('p')))) {
          this.faults.report(
            `token ${caller.address}`,
            `Refused a CometVisu request from ${caller.address}: the token is missing or wrong`,
          );
          sendJson(response, 401, {
            error: 'Log in at /cgi-bin/l with the token as the password (p), and pass on its session (s).',
          });
          return;
        }
        try {
          await handler(query, response, request, caller);
        } catch (error) {
          if (!(error instanceof KnxError)) throw error;
          sendJson(response, error.code === 'connection' ? 503 : 400, { error: error.message });
        }
      },
    };
  }

  private logIn(query: URLSearchParams, response: ServerResponse): void {
    const c = query.get('transport') === 'sse' ? { transport: 'sse' } : undefined;
    sendJson(response, 200, { v: '0.0.1', s: this.guard.admits(null) ? 'SESSION' : this.guard.pass, c });
  }

  private read(query: URLSearchParams, response: ServerResponse, request: IncomingMessage, caller: Caller): void {
    const subscription = this.subscriptionOf(addressesIn(query));
    const seconds = parseFloat(query.get('t') ?? '');
    if (request.headers.accept?.includes('text/event-stream')) this.reads.stream(response, subscription, caller);
    else
      this.reads.poll(
        response,
        subscription,
        Number(query.get('i')),
        Number.isNaN(seconds) ? USUAL_WAIT_SECONDS : Math.min(seconds, LONGEST_WAIT_SECONDS),
      );
  }

  /** One mistyped address in a visu file must not cost the values of all the others. */
  private subscriptionOf(texts: readonly string[]): Subscription {
    const names = new Map<GroupAddress, string[]>();
    const wantsAll = texts.includes('all');
    let failure: KnxError | undefined;
    for (const text of new Set(texts)) {
      try {
        if (text !== 'all') names.set(parseAddress(text), [...(names.get(parseAddress(text)) ?? []), text]);
      } catch (error) {
        if (!(error instanceof KnxError)) throw error;
        failure ??= error;
      }
    }
    if (failure && names.size === 0 && !wantsAll) throw failure;
    if (failure)
      this.faults.report('cometvisu address', `CometVisu asks for a value that cannot exist: ${failure.problem}`);
    return { names, wantsAll };
  }

  private async write(query: URLSearchParams, response: ServerResponse, client: string): Promise<void> {
    const addresses = addressesIn(query).map(parseAddress);
    const payload = parseWrittenValue(query.get('v') ?? '', query.get('d'));
    await Promise.all(addresses.map((address) => this.objects.send(address, payload, client)));
    sendJson(response, 200, { success: typeof payload === 'number' ? 1 : payload.length + 1 });
  }
}

function addressesIn(query: URLSearchParams): string[] {
  const texts = query.getAll('a');
  if (texts.length === 0) throw new KnxError('usage', 'The request names no address', { hint: 'Add a=1/2/3.' });
  return texts;
}
