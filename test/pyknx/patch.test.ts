import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { patchConfig } from '../../src/lib/pyknx/patch';
import { readHouseConfig } from '../../src/lib/engine/grammar';
import { readXml } from '../../src/lib/xml/read';
import { knx } from '../support/cli';
import { scratchFolder } from '../support/scratch';

const address = { host: '127.0.0.1', port: 1029 };
const patch = (input, options = {}) =>
  patchConfig(Buffer.from(input), 'a.xml', { name: 'pyknx', address, ...options }).bytes;
const clean = (input, name = 'pyknx') => patch(input, { name, address: undefined });
const configOf = (bytes) => {
  const { config, findings } = readHouseConfig(readXml(bytes, 'a.xml'));
  expect(findings).toEqual([]);
  return config;
};

const HOUSE = `<?xml version="1.0"?>
<!-- 5 € -->
<config>
	<objects>
		<object id='Küche & Bad' pyknxcallback="onLight" alarmcallback="onAlarm"/>
		<object id="Note" type="16.000" pyknxcallback=" onNote "/>
		<!-- <object id="Old" pyknxcallback="gone"/> -->
	</objects>
	<rules/>
</config>
`;

test('adds a rule for each callback and one ioport, laid out like the file', () => {
  const added = `	<rules><!-- opened by knx conf patch, was: <rules/> -->
		<rule id="pyknxKüche &amp; Bad" init="false">
			<condition type="object" id="Küche &amp; Bad" trigger="true"/>
			<actionlist type="if-true">
				<action type="ioport-tx" ioport="pyknx" data="onLight|objectId=Küche &amp; Bad|value=\${Küche &amp; Bad}$" var="true"/>
			</actionlist>
		</rule>
		<rule id="pyknxNote" init="false">
			<condition type="object" id="Note" trigger="true"/>
			<actionlist type="if-true">
				<action type="ioport-tx" ioport="pyknx" data="onNote|objectId=Note$"/>
			</actionlist>
		</rule>
	</rules>
	<services><!-- added by knx conf patch -->
		<ioports><!-- added by knx conf patch -->
			<ioport id="pyknx" type="tcp" host="127.0.0.1" port="1029"/>
		</ioports>
	</services>`;
  expect(patch(HOUSE).toString()).toBe(HOUSE.replace('\t<rules/>', () => added));
  expect(configOf(patch(HOUSE)).rules.size).toBe(2);
});

test.each([
  ['utf-8', true],
  ['utf-16le', true],
  ['utf-16le', false],
  ['utf-16be', true],
  ['windows-1252', false],
])('a file in %s (mark: %s) with CRLF keeps both', (encoding, addBOM) => {
  const save = (text: string) => iconv.encode(text.replaceAll('\n', '\r\n'), encoding, { addBOM });
  const once = patch(save(HOUSE));
  expect(once).toEqual(save(patch(HOUSE).toString()));
  expect(patch(once)).toEqual(once);
  expect(clean(once)).toEqual(save(HOUSE));
});

test('in any layout, twice is once and cleaning gives the original', () => {
  const gap = fc.constantFrom('', ' ', '\n', '\n  ', '\n\n\t', ' <!-- c -->\n', '\n<!-- c -->');
  const section = (name: string, child) =>
    fc.oneof(
      fc.constantFrom('', `<${name}/>`, `<${name} />`, `<${name}></${name}>`),
      fc.tuple(gap, child, gap).map((parts) => `<${name}>${parts.join('')}</${name}>`),
    );
  const rule =
    '<rule id="pyknxMine"><condition type="object" id="a" trigger="true"/><actionlist><action type="toggle-value" id="b"/></actionlist></rule>';
  const rules = section('rules', fc.constantFrom('', rule));
  const services = section(
    'services',
    section('ioports', fc.constantFrom('', '<ioport id="own" host="::1" port="9"/>')),
  );
  const objects = fc.constant('<objects><object id="a" pyknxcallback="f" xcallback="g"/><object id="b"/></objects>');
  fc.assert(
    fc.property(fc.tuple(gap, services, gap, objects, gap, rules, gap), (parts) => {
      const original = `<config>${parts.join('')}</config>`;
      const once = patch(original);
      expect(configOf(once).rules.has('pyknxa')).toBe(true);
      expect(patch(once).toString()).toBe(once.toString());
      expect(clean(once).toString()).toBe(original);
      const both = patch(once, { name: 'x' });
      expect(patch(both).toString()).toBe(both.toString());
      expect(clean(clean(both), 'x').toString()).toBe(original);
    }),
    { seed: 4, numRuns: 400 },
  );
});

test("replaces what pyknx made, and keeps the user's own rules with the port that they use", () => {
  const rule = (id, data) =>
    `<rule id="${id}"><condition id="a" trigger="true" type="object"/><actionlist type="if-true"><action data="${data}" ioport="pyknx" type="ioport-tx"/></actionlist></rule>`;
  const old = `<config><services><ioports><ioport host="10.0.0.1" id="pyknx" port="7" type="tcp"/></ioports></services>
    <objects><object id="a" pyknxcallback="new"/></objects><rules>${rule('pyknxa', 'old|objectId=a$')}${rule('pyknxMine', 'mine$')}</rules></config>`;
  const patched = patch(old);
  expect(patched.toString()).not.toMatch(/old\||10\.0\.0\.1/);
  expect([...configOf(patched).rules.keys()]).toEqual(['pyknxMine', 'pyknxa']);
  const cleaned = configOf(clean(patched));
  expect([[...cleaned.rules.keys()], [...cleaned.services.ioports.keys()]]).toEqual([['pyknxMine'], ['pyknx']]);
});

test.each([
  ['<object id="a|b" pyknxcallback="f"/>', '', 'a.xml:2:9: "a|b" holds | or $'],
  ['<object id="a" pyknxcallback="f$"/>', '', 'a.xml:2:16: "f$" holds | or $'],
  ['<object pyknxcallback="f"/>', '', 'has no id'],
  ['<object id="a" pyknxcallback="f"/>', '<rules><rule id="pyknxa"/></rules>', 'taken by a rule of your own'],
  ['<object id="a" pyknxcallback="f"/>', '<services><ioports><ioport id="pyknx"/></ioports></services>', 'is taken'],
])('refuses %s %s', (object, more, message) => {
  expect(() => patch(`<config><objects>\n${object}</objects>${more}</config>`)).toThrow(message);
});

test('the command works in a pipe, under both names, and in place', async () => {
  const input = iconv.encode(HOUSE, 'windows-1252');
  const cwd = scratchFolder({ 'a.xml': input, 'broken.xml': '<config><objects></config>' });
  const read = (file) => fs.readFileSync(path.join(cwd, file));
  expect(await knx(['conf-patch'], { input: HOUSE })).toEqual({ code: 0, stdout: patch(HOUSE).toString(), stderr: '' });
  const { stdout } = await knx(['conf', 'patch', '--json'], { input: HOUSE });
  expect(JSON.parse(stdout)).toMatchObject({ removed: 0, config: patch(HOUSE).toString() });
  await knx(['conf', 'patch', '--input-file', 'a.xml', '-o', 'a.xml', '-n', 'alarm', '-c', 'localhost:1030'], { cwd });
  expect(read('a.xml')).toEqual(patch(input, { name: 'alarm', address: { ...address, port: 1030 } }));
  expect((await knx(['conf', 'patch', '-i', 'broken.xml', '-o', 'a.xml'], { cwd })).code).toBe(3);
  await knx(['conf', 'patch', '-i', 'a.xml', '-o', 'a.xml', '--comm-name', 'alarm', '--clean'], { cwd });
  expect(read('a.xml')).toEqual(input);
  expect((await knx(['conf', 'patch', '-n', 'other'], { input })).stderr).toContain('add -n pyknx');
});
