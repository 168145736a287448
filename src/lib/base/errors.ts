/** Stable, so that callers never have to match on wording. */
export type ErrorCode =
  /** The command line or an argument makes no sense. */
  | 'usage'
  /** The text is not XML, even by our tolerant standard. */
  | 'xml'
  /** A configuration, or a change to one, cannot be used. */
  | 'config'
  /** A value, address, type or duration is not valid. */
  | 'value'
  | 'unknown-object'
  | 'unknown-rule'
  /** No object matches a pattern. */
  | 'no-match'
  | 'connection'
  /** The engine answered a request with an error. */
  | 'engine'
  /** The other side is a real linknx, which lacks this feature. */
  | 'unsupported'
  /** The client is not trusted with this. */
  | 'refused'
  | 'limit'
  | 'file'
  | 'timeout'
  /** A user's callback, script or device failed. */
  | 'script';

/** A place in a file. Lines and columns count from 1. */
export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The whole source line, for showing beside the message. */
  readonly sourceLine?: string;
}

export interface ErrorDetails {
  readonly place?: Place;
  /** The way out, as a sentence: "Did you mean Lights.Kitchen?" */
  readonly hint?: string;
  readonly cause?: unknown;
}

/** Every failure that a user can cause or mend. Anything else that is thrown is a bug. */
export class KnxError extends Error {
  override readonly name: string = 'KnxError';
  readonly code: ErrorCode;
  /** The message without its place and hint. */
  readonly problem: string;
  readonly place: Place | undefined;
  readonly hint: string | undefined;

  constructor(code: ErrorCode, problem: string, { place, hint, cause }: ErrorDetails = {}) {
    super(composeMessage(problem, place, hint), cause === undefined ? undefined : { cause });
    this.code = code;
    this.problem = problem;
    this.place = place;
    this.hint = hint;
  }
}

export function formatPlace({ file, line, column }: Place): string {
  return `${file}:${line}:${column}`;
}

export function composeMessage(problem: string, place: Place | undefined, hint: string | undefined): string {
  const located = place ? `${formatPlace(place)}: ${problem}` : problem;
  return hint ? `${located}${/[.?!]$/.test(located) ? '' : '.'} ${hint}` : located;
}

/** The `code` of one of Node's system errors, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  if (error instanceof KnxError || typeof error !== 'object' || error === null) return undefined;
  return 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

const SYSTEM_REASONS = new Map([
  ['EACCES', 'permission denied'],
  ['EADDRINUSE', 'the address is already in use'],
  ['EADDRNOTAVAIL', 'this machine has no such address'],
  ['EAI_AGAIN', 'the host name could not be looked up'],
  ['ECONNREFUSED', 'connection refused'],
  ['ECONNRESET', 'the other side closed the connection'],
  ['EHOSTUNREACH', 'no route to the host'],
  ['EISDIR', 'it is a folder'],
  ['ENETUNREACH', 'the network is unreachable'],
  ['ENOENT', 'no such file or folder'],
  ['ENOSPC', 'the disk is full'],
  ['ENOTDIR', 'part of the path is not a folder'],
  ['ENOTFOUND', 'unknown host name'],
  ['EPERM', 'not permitted'],
  ['EPIPE', 'the other side closed the connection'],
  ['EROFS', 'the file system is read-only'],
  ['ETIMEDOUT', 'timed out'],
]);

/** Why something failed, in plain words, to follow a colon: "Cannot read a.xml: permission denied". */
export function reasonOf(error: unknown): string {
  return SYSTEM_REASONS.get(systemCode(error) ?? '') ?? (error instanceof Error ? error.message : String(error));
}

/** Quotes a user's text for a message, cut short if it is long. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 77)}...` : text);
}
