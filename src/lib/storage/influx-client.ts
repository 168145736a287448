import http from 'node:http';
import https from 'node:https';
import { SECOND } from '../time/duration';
import { readStreamBytes } from '../base/files';
import { MEGABYTE } from '../base/limits';
import type { InfluxStoreConfig } from '../config/services-model';

const LONGEST_SILENCE = 15 * SECOND;
const LARGEST_ANSWER = 64 * MEGABYTE;

export type InfluxCell = string | number | boolean | null;

interface Answer {
  readonly status: number;
  readonly error?: string;
  readonly results?: readonly { error?: string; series?: readonly { values?: InfluxCell[][] }[] }[];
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
    if (error?.startsWith('database not found')) return [];
    if (error !== undefined || !answer.results) throw new Error(error ?? 'the answer is not that of an InfluxDB');
    return answer.results.map(({ series }) => series?.[0]?.values ?? []);
  }

  /** Returns the server's objection to some of the lines; it has then taken the others. */
  async write(database: string, lines: readonly string[]): Promise<string | undefined> {
    const send = (): Promise<Answer> => this.post('write', { db: database }, lines.join('\n'));
    let answer = await send();
    if (answer.error?.startsWith('database not found')) {
      await this.query(database, [`CREATE DATABASE ${quoteIdentifier(database)}`]);
      answer = await send();
    }
    const { status, error } = answer;
    if (error === undefined) return undefined;
    if (status === 413 || /partial write|unable to parse|field type conflict/.test(error)) return error;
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
    const { error, results } = parseAnswer((await readStreamBytes(response, 'The answer', LARGEST_ANSWER)).toString());
    const isSuccess = status >= 200 && status < 300;
    return { status, results, error: isSuccess ? error : (error ?? `HTTP ${status} ${response.statusMessage ?? ''}`) };
  }
}

function parseAnswer(text: string): Omit<Answer, 'status'> {
  try {
    const { error, results } = JSON.parse(text) as Record<string, unknown>;
    return {
      error: typeof error === 'string' ? error.trim() : undefined,
      results: Array.isArray(results) ? results : undefined,
    };
  } catch {
    return {};
  }
}
