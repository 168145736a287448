import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { KnxError } from '../../src/lib/base/errors';
import { LIMITS } from '../../src/lib/base/limits';
import { childOf, childrenOf, element, placeOf, textOf, type XmlElement } from '../../src/lib/xml/element';
import { mend } from '../../src/lib/xml/mend';
import { readXml } from '../../src/lib/xml/read';
import { XmlSource } from '../../src/lib/xml/source';
import { spliceDocument } from '../../src/lib/xml/splice';
import { writeXml } from '../../src/lib/xml/write';

const tidy = (text: string | Uint8Array) => writeXml(readXml(text, 'a.xml'));

test.each([
  ['<a b=c d=e/>', '<a b="c" d="e"/>'],
  ['<a b="x < y & z">Tom & Jerry</a>', '<a b="x &lt; y &amp; z">Tom &amp; Jerry</a>'],
  ['junk <!-- a -- b --><?xml version="1.0"?>\n<a/> more', '<a/>'],
  ['<a>&#233;&#x20AC;&nbsp;</a>', '<a>é€&amp;nbsp;</a>'],
  ['<a b="1"c=2 / >', '<a b="1" c="2"/>'],
  ['<a>x < 3 ]]> y&#13;</a>', '<a>x &lt; 3 ]]&gt; y&#13;</a>'],
  ['<constructor>&am<!-- -->p;</constructor>', '<constructor>&amp;</constructor>'],
  ['<a><![CDATA[if a < b then]]></a>', '<a>if a &lt; b then</a>'],
  ['<a> one\r\n two </a>', '<a> one\n two </a>'],
  ['<a constructor="007" toString="1.50"><__proto__/></a>', '<a constructor="007" toString="1.50"><__proto__/></a>'],
  ['<!DOCTYPE a [<!ENTITY x "y"><!ENTITY f SYSTEM "file:///etc/passwd">]><a>&x;&f;</a>', '<a>&amp;x;&amp;f;</a>'],
])('%j is understood', (text, expected) => {
  expect(tidy(text)).toBe(expected);
});

test.each([
  ['<a>\n  <b>\n</a>', /^a\.xml:[23]:\d+: .*<\/?b>/],
  ['<a>\n<b c="d/>\n</a>', /^a\.xml:2:\d+: /],
  ['<a b="1" c="2" b="3"/>', /^a\.xml:1:16: .*attribute b twice/],
  ['<a><b/>', /^a\.xml:1:\d+: /],
  ['', /^a\.xml:1:1: /],
  [`${'<a>'.repeat(65)}${'</a>'.repeat(65)}`, /64/],
])('%j is refused with its place', (text, message) => {
  expect(() => tidy(text)).toThrow(message);
});

test.each([
  ['utf-8', true, ''],
  ['utf-16le', true, 'UTF-16'],
  ['utf-16be', true, 'UTF-8'],
  ['utf-16le', false, ''],
  ['windows-1252', false, ''],
  ['windows-1252', false, 'UTF-8'],
  ['utf-8', false, 'ISO-8859-1'],
  ['iso-8859-15', false, 'ISO-8859-15'],
])('a file in %s (byte-order mark: %s, declared: %j) reads like a clean one', (encoding, addBOM, declared) => {
  const text = `<?xml version="1.0"${declared && ` encoding="${declared}"`}?>\r\n<a b="Küche €"/>`;
  expect(tidy(iconv.encode(text, encoding, { addBOM }))).toBe('<a b="Küche €"/>');
});

test('elements and attributes know their line and column, also after a repair', () => {
  const [, second] = childrenOf(readXml('<a>\r\n <b c=d>&</b>\r\n\t<e f="g"\r\n   h="i"/></a>', 'a.xml'));
  expect(placeOf(second)).toMatchObject({ file: 'a.xml', line: 3, column: 2 });
  expect(placeOf(second, 'h')).toMatchObject({ line: 4, column: 4, sourceLine: '   h="i"/></a>' });
});

test('a long text keeps every reference', () => {
  const text = Array.from({ length: 40_000 }, (_, index) => `${'x'.repeat(index % 7)}&#233;&amp;`).join('');
  expect(textOf(readXml(`<a>${text}</a>`, 'a.xml'))).toBe(text.replaceAll('&#233;&amp;', 'é&'));
});

test('any text survives being written and read', () => {
  fc.assert(
    fc.property(
      fc.string({ unit: 'binary' }),
      fc.string({ unit: fc.constantFrom(...'<>&"\' \n\r\t\x04]#;a') }),
      (a, b) => {
        const read = childOf(
          readXml(writeXml(element('r', {}, [element('e', { a, b }, [b + a])])), 'a.xml'),
        ) as XmlElement;
        expect([read.attributes.a, read.attributes.b, textOf(read)]).toEqual([a, b, b + a]);
      },
    ),
    { seed: 4, numRuns: 300 },
  );
});

const PIECES = [
  '<a',
  '<b',
  '>',
  '/>',
  '</a>',
  '</b>',
  ' ',
  'x',
  '=',
  '"',
  "'",
  '&',
  '<',
  '<!--',
  '-->',
  '<![CDATA[',
  ']]>',
  '<?',
  '?>',
  '<!',
  '[',
  '\n',
  '/',
  '\0',
  'é',
];

function outcomeOf(text: string | Uint8Array): string {
  try {
    // What is read once must read the same again.
    return tidy(tidy(text)) === tidy(text) ? 'fine' : 'unstable';
  } catch (error) {
    return error instanceof KnxError && error.place ? 'fine' : String(error);
  }
}

test('nonsense gives a tree or an error with a place', () => {
  const soup = fc.array(fc.constantFrom(...PIECES), { maxLength: 14 }).map((pieces) => pieces.join(''));
  const inputs = fc.oneof(
    soup,
    soup.map((text) => `<a>${text}</a>`),
    soup.map((text) => `<a ${text}/>`),
    fc.uint8Array(),
  );
  fc.assert(
    fc.property(inputs, (input) => void expect(outcomeOf(input)).toBe('fine')),
    { seed: 4, numRuns: 6000 },
  );
});

// In quadratic time, any of these would outlast the test's limit many times over.
test.each([...PIECES, ' x=y', ' x="', '<b/>', '&#', '<b x'])('half a million %j end', (piece) => {
  const flood = piece.repeat(piece === '<b/>' ? 50_000 : 500_000);
  expect([flood, `<a>${flood}</a>`, `<a ${flood}/>`].map(outcomeOf)).toEqual(['fine', 'fine', 'fine']);
});

test('a stray Latin-1 byte in a UTF-8 file spoils nothing else, and is saved as it was', () => {
  const bytes = Buffer.concat([Buffer.from('<a b="Küche €">\n'), Buffer.from('été', 'latin1'), Buffer.from('\n</a>')]);
  expect(tidy(bytes)).toBe('<a b="Küche €">\nété\n</a>');
  expect(spliceDocument(readXml(bytes, 'a.xml'))).toEqual(bytes);
});

test.each(['"="', "'='"])('a message may have half a million attributes like a=%s, and a file more', (value) => {
  const tag = `<b ${[...'abcdefghij'].map((name) => `${name}=${value}`).join(' ')}/>`;
  const check = (root: string, mostElements: number) => () =>
    mend(new XmlSource('request', `<${root}>${tag.repeat(50_000)}</a>`, undefined), mostElements);
  expect(check('a', LIMITS.elementsInMessage)).not.toThrow();
  expect(check('a b="1"', LIMITS.elementsInMessage)).toThrow('more attributes than the limit of 500000');
  expect(check('a b="1"', LIMITS.elementsInFile)).not.toThrow();
});
