import { Readable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { KnxError } from '../../../src/lib/base/errors';
import { quoteWord, splitWords } from '../../../src/lib/cli/completion/words';
import { scriptLines } from '../../../src/lib/cli/repl/script-lines';
import { parseStatement } from '../../../src/lib/cli/repl/statement';

const parse = (line: string) => parseStatement(line, (word) => ['read', 'status'].includes(word));
const awkward = fc.string({ unit: fc.constantFrom(...`ab é'"\\#=-.`), maxLength: 12 });

describe("the shell's lines", () => {
  it.for([
    ['  # nothing', undefined],
    ['knx read "a b" c\\ d  # why', { kind: 'command', words: ['read', 'a b', 'c d'] }],
    [`read --x='a "b"' Lights\\..*`, { kind: 'command', words: ['read', '--x=a "b"', 'Lights\\..*'] }],
    ["Porte d'entrée", { kind: 'read', words: ['Porte', "d'entrée"] }],
    ['"status"', { kind: 'read', words: ['status'] }],
    ['A --expected-value=on', { kind: 'read', words: ['A', '--expected-value=on'] }],
    ['status = on', { kind: 'write', id: 'status', value: 'on' }],
    ['A b=#ff8000', { kind: 'write', id: 'A b', value: '#ff8000' }],
    ['"a=b" = x  =  y # why', { kind: 'write', id: 'a=b', value: 'x  =  y' }],
    ['A="x # y"', { kind: 'write', id: 'A', value: 'x # y' }],
    ["A = ''", { kind: 'write', id: 'A', value: '' }],
    ['A =', { kind: 'write', id: 'A', value: undefined }],
  ] as const)('reads %s', ([line, statement]) => {
    expect(parse(line)).toEqual(statement);
  });

  it('reads back every id that completion writes', () => {
    const property = fc.property(awkward, (id) => {
      fc.pre(id !== '' && id !== '=' && !id.startsWith('-'));
      expect(splitWords(`read ${quoteWord(id)}`).map(({ text }) => text)).toEqual(['read', id]);
      expect(parse(`${quoteWord(id)} = on`)).toEqual({ kind: 'write', id, value: 'on' });
    });
    fc.assert(property, { seed: 3, numRuns: 3000 });
  });

  it('fails only with errors of its own, also on very long lines', () => {
    const survives = (line: string) => {
      try {
        return parse(line) !== null;
      } catch (error) {
        return error instanceof KnxError;
      }
    };
    fc.assert(fc.property(awkward, survives), { seed: 3, numRuns: 3000 });
    expect([...`a"'\\= `].map((character) => survives(character.repeat(200_000)))).not.toContain(false);
  });
});

describe('scriptLines', () => {
  const text = 'Küche = on\r\n\r\nA\rB\nlast';
  const linesOf = async (chunks: Buffer[]) => {
    const lines = [];
    for await (const line of scriptLines(Readable.from(chunks), 'x')) lines.push(line);
    return lines;
  };

  it.for([
    ['UTF-8', Buffer.from(text)],
    ['UTF-8 with a mark', Buffer.from(`\ufeff${text}`)],
    ['Latin-1', Buffer.from(text, 'latin1')],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ] as const)('reads %s, wherever a pipe cuts it', async ([, bytes]) => {
    for (let cut = 4; cut < bytes.length; cut++)
      expect(await linesOf([bytes.subarray(0, cut), bytes.subarray(cut)])).toEqual([
        'Küche = on',
        '',
        'A',
        'B',
        'last',
      ]);
  });

  it('refuses an endless line', async () => {
    await expect(linesOf(Array(17).fill(Buffer.alloc(1 << 20, 'a')))).rejects.toThrow('larger than the limit');
  });
});
