import { MEGABYTE, tooLarge } from '../base/limits';
import { decodeText } from '../xml/encoding';

export function textOfPayload(payload: Buffer): string {
  if (payload.length > MEGABYTE) throw tooLarge('The message', MEGABYTE);
  return decodeText(payload).text;
}
