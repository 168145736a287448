import { KnxError } from '../base/errors';

/** What Lua calls a script in its messages. */
export const CHUNK_NAME = 'script';

const PLACES = new RegExp(`^(?:${CHUNK_NAME}:(\\d+): )+`);

/** Splits `script:12: message`. */
export function locate(text: string): { line: number | undefined; message: string } {
  const [place = '', line] = PLACES.exec(text) ?? [];
  return { line: line === undefined ? undefined : Number(line), message: text.slice(place.length) };
}

/** `line 12: message`. The engine puts the rule before it. */
export function scriptError(text: string): KnxError {
  const { line, message } = locate(text);
  return new KnxError('script', line === undefined ? message : `line ${line}: ${message}`);
}
