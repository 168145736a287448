import { stripVTControlCharacters } from 'node:util';
import { expect, it } from 'vitest';
import { Output } from '../../../src/lib/cli/framework/output';
import { displayWidth, printTable } from '../../../src/lib/cli/views/table';

const COLUMNS = [{ title: 'Id' }, { title: 'N', align: 'right' as const }, { title: 'Caption', expendable: 1 }];

async function print(rows: string[][], columns: number): Promise<string[]> {
  let text = '';
  const out = { write: (more: string) => (text += more), isTTY: true, columns };
  await printTable(new Output({ out, err: out }), COLUMNS, rows);
  return text.trimEnd().split('\n');
}

const ROWS = [
  ['Küche', '1', '\x1b[2mA caption that is much too long for the line\x1b[22m'],
  ['台所', '200', '台所の天井の照明と換気扇のスイッチ'],
];

it('cuts what is too wide, and still ends its colour', async () => {
  const lines = await print(ROWS, 30);
  expect(lines.map(stripVTControlCharacters)).toEqual([
    'ID       N  CAPTION',
    'Küche    1  A caption that is…',
    '台所   200  台所の天井の照明…',
  ]);
  expect(lines[1].endsWith('\x1b[22m')).toBe(true);
});

it('lays a long table out as a short one', async () => {
  const long = await print(Array.from({ length: 10_000 }, () => ROWS).flat(), 30);
  expect(long).toHaveLength(20_001);
  expect(long.slice(0, 3).map(stripVTControlCharacters)).toEqual((await print(ROWS, 30)).map(stripVTControlCharacters));
});

it('drops expendable columns before it cuts others, however long a value is', async () => {
  const lines = await print([['x'.repeat(1_000_000), '1', 'A caption']], 20);
  expect(lines.map(displayWidth)).toEqual([20, 20]);
  expect(lines[0]).not.toContain('CAPTION');
});
