import { readStreamBytes } from '../../base/files';
import { LIMITS, tooLarge } from '../../base/limits';
import { decodeText } from '../../xml/encoding';

const LINE_END = /\r\n|\r|\n/;

/** The lines of a script, in any usual encoding. Each comes as soon as it is whole, so that a program can talk to the shell. */
export async function* scriptLines(input: AsyncIterable<Buffer>, name: string): AsyncGenerator<string> {
  // Latin-1 keeps one character a byte, until a line is whole and its encoding can be told.
  const decode = (line: string): string => decodeText(Buffer.from(line, 'latin1')).text;
  let [unfinished, isFirst, followsReturn] = ['', true, false];
  const chunks = input[Symbol.asyncIterator]();
  const rest = { [Symbol.asyncIterator]: () => chunks };
  for await (const chunk of rest) {
    // In UTF-16, a line end is no single byte.
    if (isFirst && chunk.subarray(0, 4).includes(0)) {
      yield* decodeText(Buffer.concat([chunk, await readStreamBytes(rest, name, LIMITS.messageBytes)])).text.split(
        LINE_END,
      );
      return;
    }
    const text = chunk.toString('latin1', followsReturn && chunk[0] === 0x0a ? 1 : 0);
    const [first = '', ...others] = text.split(LINE_END);
    const lines = [unfinished + first, ...others];
    [unfinished, isFirst, followsReturn] = [lines.pop() ?? '', false, text.endsWith('\r')];
    yield* lines.map(decode);
    if (unfinished.length > LIMITS.messageBytes) throw tooLarge(`A line of ${name}`, LIMITS.messageBytes);
  }
  if (unfinished !== '') yield decode(unfinished);
}
