import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { csvLine } from '../../../src/lib/cli/views/csv';

test.for([
  ['-5.5', '-5.5'],
  ['no alarm', 'no alarm'],
  ['a,"b"', '"a,""b"""'],
  ['=1+1', "'=1+1"],
  ['-1+1', "'-1+1"],
  ['@SUM(A1)', "'@SUM(A1)"],
  [' +1', "' +1"],
  ['a;=1+1', `"a;'=1+1"`],
  ['\t=1+1', `"\t'=1+1"`],
])('%j becomes %j', ([cell, expected]) => {
  expect(csvLine([cell])).toBe(expected);
});

test('any text stays one cell, and is no formula', () => {
  const text = fc.string({ unit: fc.constantFrom(...'=+-@ ,;"\t\r\naé') });
  const staysText = fc.property(text, (text) => {
    const [[before, cell, after], ...rest] = parse(csvLine(['before', text, 'after']));
    expect([before, cell.replaceAll("'", ''), after, rest]).toEqual(['before', text, 'after', []]);
    expect(cell).not.toMatch(/^\s*[=+\-@]/);
  });
  fc.assert(staysText, { seed: 1, numRuns: 1000 });
});
