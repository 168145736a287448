import http from 'node:http';
import https from 'node:https';
import { SECOND } from '../time/duration';
import { readStreamBytes } from '../base/files';
import { MEGABYTE } from '../base/limits';
import type { InfluxStoreConfig } from '../config/services-model';
import { tooMuchHistory } from './backend';

const LONGEST_SILENCE = 15 * SECOND;
const LARGEST_ANSWER = 16 * MEGABYTE;
const NO_DATABASE = /^database not found/;
/** How versions 1 to 3 say that the fault lies with a point, and not with the account or the server. */
const ABOUT_A_POINT = /partial write|unable to parse|(type|schema) conflict|line protocol|write_lp|column[ _]type/i;

export type InfluxCell = string | number | boolean | null;

interface Series {
  readonly values?: InfluxCell[][];
  /** The server has cut it at its `max-row-limit`. */
  readonly partial?: boolean;
}

interface Answer {
  readonly status: number;
  /** The kind of error, since version 2. */
  readonly code?: string;
  readonly error?: string;
  readonly results?: readonly { error?: string; series?: readonly Series[] }[];
}

export function quoteIdentifier(name: string): string {
  return `"${name.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
}

/** The HTTP interface of InfluxDB 1, which later versions offer too. */
export class InfluxClient {
  /** The address without credentials. */
  readonly address: string;
  private readonly agent: http.Agent;
  private isClosed = false;

  constructor(private readonly config: InfluxStoreConfig) {
    const uri = /^\w+:\/\//.test(config.uri) ? config.uri : `http://${config.uri}`;
    this.address = uri.replace(/\/\/.*@/, '//').replace(/\/$/, '');
    this.config = { ...config, uri };
    this.agent = new (/^https:/i.test(uri) ? https : http).Agent({ keepAlive: true });
  }

  /** The rows of each statement. A database that is not created yet has none. */
  async query(database: string, statements: readonly string[]): Promise<InfluxCell[][][]> {
    const body = new URLSearchParams({ q: statements.join(';') }).toString();
    const answer = await this.post('query', { db: database, epoch: 'ms' }, body);
    const error = answer.error ?? answer.results?.find((result) => result.error)?.error;
    if (NO_DATABASE.test(error ?? '')) return [];
    if (error !== undefined || !answer.results) throw new Error(error ?? 'the answer is not that of an InfluxDB');
    if (answer.results.some(({ series }) => series?.[0]?.partial)) throw tooMuchHistory();
    return answer.results.map(({ series }) => series?.[0]?.values ?? []);
  }

  /** Returns the server's objection to some of the lines; it may have taken the others. */
  async write(database: string, lines: readonly string[]): Promise<string | undefined> {
    const send = (): Promise<Answer> => this.post('write', { db: database }, lines.join('\n'));
    let answer = await send();
    if (NO_DATABASE.test(answer.error ?? '')) {
      await this.query(database, [`CREATE DATABASE ${quoteIdentifier(database)}`]);
      answer = await send();
    }
    const { status, code, error } = answer;
    if (error === undefined) return undefined;
    const isInvalid = status === 400 && code === 'invalid' && !/authoriz|token|bucket|database|dbrp/i.test(error);
    // A busy cluster reports a partial write too, with 500 or 503, and takes the points later.
    const isAboutAPoint = status < 500 ? ABOUT_A_POINT.test(error) : error.includes('field type conflict');
    if (status === 413 || status === 422 || isInvalid || isAboutAPoint) return error;
    throw new Error(error);
  }

  close(): void {
    this.isClosed = true;
    this.agent.destroy();
  }

  private async post(path: string, parameters: Record<string, string>, body: string): Promise<Answer> {
    if (this.isClosed) throw new Error('the connection is closed');
    const { uri, user, password = '' } = this.config;
    const url = new URL(`${uri.replace(/\/$/, '')}/${path}?${new URLSearchParams(parameters).toString()}`);
    const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
      const request = (url.protocol === 'https:' ? https : http).request(url, {
        method: 'POST',
        agent: this.agent,
        timeout: LONGEST_SILENCE,
        headers: { 'content-type': path === 'query' ? 'application/x-www-form-urlencoded' : 'text/plain' },
        ...(user && { auth: `${user}:${password}` }),
      });
      request.on('response', resolve).on('error', reject);
      request.on('timeout', () => request.destroy(new Error('timed out')));
      request.end(body);
    });
    const status = response.statusCode ?? 0;
    const text = (await readStreamBytes(response, 'The answer', LARGEST_ANSWER)).toString();
    const answer = parseAnswer(text);
    if (answer.error !== undefined || (status >= 200 && status < 300)) return { status, ...answer };
    const plainText = /^\s*[^<{\s]/.test(text) ? `: ${text.trim().slice(0, 300)}` : '';
    return { status, error: `HTTP ${status} ${response.statusMessage ?? ''}${plainText}` };
  }
}

/** Version 1 says `{error}`, version 2 `{code, message}`, and version 3 either, or `{error, data}` with the details. */
function parseAnswer(text: string): Omit<Answer, 'status'> {
  try {
    const { error, code, message, data, results } = JSON.parse(text) as Record<string, unknown>;
    const [detail] = [data].flat() as ({ error_message?: unknown } | null | undefined)[];
    const reasons = [error ?? message, detail?.error_message].filter((reason) => typeof reason === 'string');
    return {
      code: typeof code === 'string' ? code : undefined,
      error: reasons.length > 0 ? reasons.join(': ').trim() : undefined,
      results: Array.isArray(results) ? results : undefined,
    };
  } catch {
    return {};
  }
}
