import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { ConfigExport } from '../../src/lib/config/export';
import { mergeChanges } from '../../src/lib/config/merge';
import { readHouseConfig } from '../../src/lib/engine/grammar';
import { readXml } from '../../src/lib/xml/read';
import { spliceDocument } from '../../src/lib/xml/splice';
import { configOf } from '../support/virtual-house';
import { objects, rule, rules, set, switches, when } from '../support/xml';

const FILE = `<?xml version="1.0"?>
<!-- Our house -->
<config>
\t<objects>
\t\t<!-- Küche -->
\t\t<object id='a' gad=0901 pyknxcallback="f">Tom & Jerry</object>
\t\t<object id="b" gad="1/1/2"/> <!-- hall -->
\t\t<object id="c"/>
\t</objects>
\t<rules>
\t\t<rule id="r">
\t\t\t<!-- why -->
\t\t\t<condition type="object" id="a" trigger="true"/>
\t\t\t<actionlist><action type="toggle-value" id="b"/></actionlist>
\t\t</rule>
\t</rules>
</config>
`;

function saveAfter(file: Uint8Array | string, ...changes: string[]): Buffer {
  let { config } = readHouseConfig(readXml(file, 'a.xml'));
  for (const change of changes) {
    config = readHouseConfig(
      mergeChanges(config, [readXml(`<config>${change}</config>`, 'request')]).xml,
      config,
    ).config;
  }
  return spliceDocument(config.xml);
}

test.each([
  ['utf-8', false, '\n'],
  ['windows-1252', false, '\r\n'],
  ['utf-16le', true, '\r\n'],
])('saving a file in %s changes only what was changed', (encoding, addBOM, newline) => {
  const encode = (text: string) => iconv.encode(text.replaceAll('\n', newline), encoding, { addBOM });
  expect(saveAfter(encode(FILE))).toEqual(encode(FILE));
  const saved = saveAfter(
    encode(FILE),
    objects('<object id="c" delete="true"/><object id="d" gad="1/1/4">Séjour</object>'),
    objects('<object id="b" gad="1/1/3"/>') + rules('<rule id="r" active="no"/>'),
  );
  const expected = FILE.replace('<object id="c"/>', '<object id="d" gad="1/1/4">Séjour</object>')
    .replace('1/1/2', '1/1/3')
    .replace('<rule id="r">', '<rule id="r" active="no">');
  expect(iconv.decode(saved, encoding)).toBe(iconv.decode(encode(expected), encoding));
});

test('a changed object keeps its caption and unknown attributes, and a changed rule its comments', () => {
  const saved = saveAfter(
    FILE,
    objects('<object id="a" gad="" log="true"/>') + rules(`<rule id="r">${when('b')}</rule>`),
  ).toString();
  expect(saved).toContain('<object id="a" pyknxcallback="f" log="true">Tom & Jerry</object>');
  expect(saved).toMatch(
    /<!-- why -->\s+<condition type="object" id="b" value="on" trigger="true"\/>\s+<actionlist><action/,
  );
});

test('sections and services that the file lacks are added', () => {
  const port = '<services><ioports><ioport id="p" rxport="5"/></ioports><location lat="1" lon="2"/></services>';
  const { config } = readHouseConfig(readXml(saveAfter(FILE, port, '<logging level="DEBUG"/>'), 'a.xml'));
  expect([config.services.ioports.size, config.services.location, config.logging?.level]).toEqual([
    1,
    { latitude: 1, longitude: 2 },
    'debug',
  ]);
});

test('writing an export back changes nothing', () => {
  const config = configOf(
    '<services><exceptiondays><date day="1"/></exceptiondays></services>' +
      objects(
        switches('a'),
        '<object id="b" type="EIS5" gad="1/300" flags="fc" x="y">B<listener gad="0a01" read="true"/></object>',
      ) +
      rules(rule('r', when('a', '1'), set('a', '0', 'delay="120"'), 'active="off" note="n"')),
  );
  const exportOf = (of: typeof config) =>
    (['objects', 'rules', 'services'] as const)
      .map((name) => new ConfigExport(of).section(name, { secrets: true, isActive: ({ active }) => active }))
      .join('')
      .replace(/\s*\n\s*/g, '')
      .replaceAll(' />', '/>');
  const text = exportOf(config);
  expect(text).toContain(
    '<object type="9.xxx" id="b" gad="1/1/44" flags="cs" x="y">B<listener gad="1/2/1" read="true"/></object>',
  );
  expect(text).toContain(
    '<rule id="r" active="no" note="n" init="false"><condition type="object" id="a" value="on" trigger="true"/><actionlist><action type="set-value" id="a" value="off" delay="2m"/>',
  );
  const again = readHouseConfig(mergeChanges(config, [readXml(`<config>${text}</config>`, 'request')]).xml, config);
  expect([again.findings, exportOf(again.config)]).toEqual([[], text]);
});
