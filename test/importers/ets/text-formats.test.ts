import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { KnxError } from '../../../src/lib/base/errors';
import { outline, read } from './read';

const TAIL = ['Central', 'Unfiltered', 'Description', 'DatapointType', 'Security'];
const ROWS = [
  { level: 0, name: 'Licht', numbers: ['1'], description: '', type: '' },
  { level: 1, name: 'Schalten', numbers: ['1', '0'], description: '', type: '' },
  { level: 2, name: 'Küche; "Süd", 1', numbers: ['1', '0', '7'], description: 'a;b,c\td\r\n2/2/2', type: 'DPST-1-1' },
  { level: 2, name: '12', numbers: ['1', '0', '8'], description: '', type: '' },
];
const EXPECTED = ['1/0/7 Licht/Schalten/Küche; "Süd", 1 1.001', '1/0/8 Licht/Schalten/12 ?'];

function csv({ layout = '1/1', separator = ';', header = true, rows = ROWS } = {}): string {
  const [threeNames, threeNumbers] = layout.split('/').map((count) => count === '3');
  const levels = ['Main', 'Middle', 'Sub'];
  const heading = [...(threeNames ? levels : ['Group name']), ...(threeNumbers ? levels : ['Address']), ...TAIL];
  const lines = rows.map(({ level, name, numbers, description, type }) => [
    ...(threeNames ? [0, 1, 2].map((column) => (column === level ? name : null)) : [name]),
    ...(threeNumbers ? [0, 1, 2].map((n) => numbers[n] ?? '') : [[0, 1, 2].map((n) => numbers[n] ?? '-').join('/')]),
    ...['', '', description, type, 'Auto'],
  ]);
  const quoted = (cell: string | null) => (cell === null ? ' ' : `"${cell.replaceAll('"', '""')}"`);
  return [...(header ? [heading] : []), ...lines].map((line) => `${line.map(quoted).join(separator)}\r\n`).join('');
}

describe('CSV', () => {
  const forms = ['1/1', '3/1', '1/3', '3/3'].flatMap((layout) =>
    ['\t', ',', ';'].flatMap((separator) => [true, false].map((header) => ({ layout, separator, header }))),
  );

  it.each(forms)('reads layout $layout with $separator, header $header', async (form) => {
    const project = await read(csv(form));
    expect(outline(project)).toEqual(EXPECTED);
    expect(project.addresses[0].description).toBe('a;b,c d 2/2/2');
    expect(project.warnings).toEqual([]);
    expect(outline(await read(`Addresses of the villa\r\n\r\n${csv(form)}`))).toEqual(EXPECTED);
    const withoutRanges = await read(csv({ ...form, rows: ROWS.slice(2) }));
    expect(outline(withoutRanges)).toEqual(EXPECTED.map((line) => line.replace('Licht/Schalten', '/')));
  });

  it.each([
    ['Windows-1252', (text: string) => Buffer.from(text, 'latin1')],
    ['UTF-8 with a mark', (text: string) => `\ufeff${text}`],
    ['UTF-16', (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['old Mac line ends', (text: string) => text.replaceAll('\r\n', '\r')],
    ["Excel's separator line", (text: string) => `sep=;\n${text}`],
  ])('reads %s', async (_, save) => {
    expect(outline(await read(save(csv())))).toEqual(EXPECTED);
  });

  it('says which code page it assumed, and takes another unless the file is Unicode', async () => {
    const cyrillic = Buffer.from('\xd1\xe2\xe5\xf2;1/2/3', 'latin1');
    expect((await read(cyrillic)).warnings).toEqual([expect.stringMatching(/Windows-1252.*--encoding/)]);
    expect((await read(cyrillic, { encoding: 'cp1251' })).addresses[0].name).toBe('Свет');
    expect((await read('Свет;1/2/3', { encoding: 'cp1251' })).addresses[0].name).toBe('Свет');
    await expect(read(cyrillic, { encoding: 'russian' })).rejects.toThrow(/Unknown encoding "russian"/);
  });

  it('reads a table that somebody sorted', async () => {
    expect(outline(await read(csv({ rows: ROWS.toReversed() })))).toEqual(EXPECTED);
  });

  it.each([
    ['two levels', '"Light","1/-"\n"Lamp","1/515"', '1/2/3 Light/Lamp ?'],
    ['two levels in two columns', 'Group name,Main,Sub\nLight,1,\nLamp,1,515', '1/2/3 Light/Lamp ?'],
    ['two levels in three columns', 'Group name,Main,Middle,Sub\nLight,1,,\nLamp,1,,515', '1/2/3 Light/Lamp ?'],
    ['free addresses, which are decimal', '"Lamp","2563","","","","DPT-9","Auto"', '1/2/3 Lamp 9.xxx'],
    ['columns in another order', 'dpt;ADDRESS; Name \n9.001;1/2/3;Heat', '1/2/3 //Heat 9.001'],
    ['spaces after separators', '"Lamp, left", "1/2/3", "", "", "", "DPST-1-1"', '1/2/3 //Lamp, left 1.001'],
  ])('reads %s', async (_, text, line) => {
    expect(outline(await read(text))).toEqual([line]);
  });

  it('names the line of a bad address, a date and an open quote', async () => {
    await expect(read(`${csv()}"Bad";"1/9/0"`)).rejects.toThrow(/export:7:1: "1\/9\/0" is not a group address/);
    await expect(read(`${csv()}Bad;01.02.2003`)).rejects.toThrow(/export:7:1: .* turned it into a date/);
    await expect(read(`${csv()}"Cut";"1/2/3";"";"";"sho`)).rejects.toThrow(/export:7:1: The quotes/);
  });

  it('says what it leaves out', async () => {
    const { warnings } = await read('Name;Address;DPT\nLamp;;DPST-1-1\nFan;1/1/1;switch\nAll;0/0/0;');
    expect(warnings).toEqual([
      expect.stringMatching(/export:2: Left out "Lamp DPST-1-1": it has no address/),
      expect.stringMatching(/export:3: "switch" is not a type/),
      'Left out 0/0/0 All: that is the broadcast address.',
    ]);
  });
});

describe('group-address XML', () => {
  const exported = (body: string) =>
    `\ufeff<?xml version="1.0"?>\n<!-- note -->\n<GroupAddress-Export xmlns="http://knx.org/xml/ga-export/01">${body}</GroupAddress-Export>`;

  it("reads nested ranges, each style of address, and the address's own type", async () => {
    const text = exported(`<GroupRange Name="A"><GroupRange Name="B"><GroupRange Name="C">
      <GroupAddress Name="Three" Address="1/2/3" DPTs="DPST-1-1,DPST-1-8"/></GroupRange></GroupRange>
      <GroupAddress Name="Two" Address="1/516"/></GroupRange><GroupAddress Name="Free" Address="2565" DPTs="DPT-9"/>`);
    expect(outline(await read(text))).toEqual(['1/2/3 A/B/C/Three 1.008', '1/2/4 A/Two ?', '1/2/5 Free 9.xxx']);
  });

  it('names the place of a bad address', async () => {
    const text = exported('\n<GroupAddress Name="A" Address="70000"/>');
    await expect(read(text)).rejects.toThrow(/export:4:24: "70000" is not a group address/);
  });
});

describe('.esf', () => {
  it('reads the name of the project, and ranges with dots', async () => {
    const text = "Villa\r\n1. OG.Küche.1/2/3\tLamp\tEIS 1 'Switching' (1 Bit)\tLow\t1/2/9\r\nTwo.1/516\tB\t\tLow\t\r\n";
    const project = await read(Buffer.from(text, 'latin1'));
    expect(project.name).toBe('Villa');
    expect(outline(project)).toEqual(['1/2/3 1. OG/Küche/Lamp 1.001', '1/2/4 Two/B ?']);
  });

  it.each([
    ["EIS 2 'Dimming - position' (1 Bit)", '1.001'],
    ["EIS 2 'Dimmen – Steuerung' (4 Bit)", '3.007'],
    ["EIS 2 'Dimming - value' (1 Byte)", '5.001'],
    ["EIS 3 'Time' (3 Byte)", '10.001'],
    ["EIS 4 'Date' (3 Byte)", '11.001'],
    ["EIS 5 'Value' (2 Byte)", '9.xxx'],
    ["EIS 6 'Scaling - percent' (1 Byte)", '5.001'],
    ["EIS 6 'Scaling - degree' (1 Byte)", '5.003'],
    ["EIS 7 'Drive control - move' (1 Bit)", '1.008'],
    ["EIS 7 'Drive control - step' (1 Bit)", '1.007'],
    ["EIS 8 'Priority - control' (2 Bit)", '2.xxx'],
    ["EIS 9 'Float value' (4 Byte)", '14.xxx'],
    ["EIS 10 'Counter - unsigned' (2 Byte)", '7.xxx'],
    ["EIS 11 'Counter - signed' (4 Byte)", '13.xxx'],
    ["EIS 14 'Counter' (1 Byte)", '5.010'],
    ["EIS 15 'Character String' (14 Byte)", '16.000'],
    ['Uncertain (1 Bit)', '1.xxx'],
    ['Uncertain (1 Byte)', '?'],
    ['Unbestimmt (2 Byte)', '?'],
  ])('takes %s for %s', async (words, type) => {
    expect(outline(await read(`A.B.1/2/3\tC\t${words}\tLow\t`))).toEqual([`1/2/3 A/B/C ${type}`]);
  });
});

describe('other files', () => {
  it.each([
    ['', /is empty/],
    ['Dear Sir,\nthe lamp is broken.\n', /is not an ETS export. Export the project/],
    ['fruit,count\napples,3\npears,12\n', /is not an ETS export/],
    ['name,address\nAnna,12 High Street\n', /holds no group address/],
    ['\x89PNG\r\n\x1a\n\0\0\0\rIHDR', /is not an ETS export/],
    ['<!DOCTYPE html><html><body><br></body>', /web page/],
    ['<config><objects/></config>', /--merge/],
    ['<Keyring/>', /keyring/],
  ])('explains %j', async (text, message) => {
    await expect(read(text)).rejects.toThrow(message);
  });

  it('does not labour over a text that is too long for a table of addresses', async () => {
    await expect(read(`"${'a""'.repeat(3e6)}"\tb`)).rejects.toThrow(/is not an ETS export/);
    await expect(read('a\n'.repeat(3e6))).rejects.toThrow(/is not an ETS export/);
  });

  it('answers any text with a project or an error of its own', async () => {
    const pieces = [
      '"',
      ';',
      ',',
      '\t',
      '\n',
      ' ',
      '1',
      '/',
      '-',
      '.',
      '1/2/3',
      'Main',
      'Address',
      'Name',
      '<',
      'DPT-1',
    ];
    await fc.assert(
      fc.asyncProperty(fc.array(fc.constantFrom(...pieces), { maxLength: 40, size: 'max' }), async (parts) => {
        const result = await read(parts.join('')).catch((error: unknown) => error);
        if (result instanceof Error) expect(result).toBeInstanceOf(KnxError);
        else expect(result.addresses.every(({ address }) => address > 0 && address < 0x10000)).toBe(true);
      }),
      { seed: 6, numRuns: 400 },
    );
  });
});
