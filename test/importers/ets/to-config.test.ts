import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import { describe, expect, it } from 'vitest';
import { mergeProject } from '../../../src/lib/importers/ets/merge';
import { planImport } from '../../../src/lib/importers/ets/objects';
import { type EtsAddress, tidyProject } from '../../../src/lib/importers/ets/project';
import { etsToConfigText, isUntouchedImport } from '../../../src/lib/importers/ets/to-config';
import { childOf, childrenOf, textOf } from '../../../src/lib/xml/element';
import { readXml } from '../../../src/lib/xml/read';

/** The switch `1/1/n` in the range Lights. */
function at(n: number, name: string, rest: Partial<EtsAddress> = {}): EtsAddress {
  return { address: 0x900 + n, name, ranges: ['Lights'], type: { main: 1, sub: 1 }, ...rest };
}

const projectOf = (...addresses: EtsAddress[]) => tidyProject({ format: 'csv', addresses, warnings: [] });
const idsOf = (...addresses: EtsAddress[]) => planImport(projectOf(...addresses)).objects.map(({ id }) => id);
const configOf = (...addresses: EtsAddress[]) => etsToConfigText(projectOf(...addresses));

describe('ids', () => {
  it.each([
    [['Lights', 'on/off'], 'kitchen ceiling', 'Lights.OnOff.KitchenCeiling'],
    [['Éclairage'], 'Küche (Süd) 1/2', 'Eclairage.KuecheSued1_2'],
    [['Свет'], 'кухня', 'Свет.Кухня'],
    [['New main group', 'Neue Mittelgruppe'], 'EG_Wohn_Licht', 'EG_Wohn_Licht'],
    [['a', 'b', 'c'], '???', 'A.B.Address_1_1_1'],
  ])('makes %j and %s into %s', (ranges, name, id) => {
    expect(idsOf(at(1, name, { ranges }))).toEqual([id]);
  });

  it('keeps the ids of namesakes when another comes between them', () => {
    expect(idsOf(at(1, 'Lamp'), at(5, 'LAMP'))).toEqual(['Lights.Lamp', 'Lights.LAMP_1_1_5']);
    expect(idsOf(at(5, 'LAMP'), at(3, 'Lamp'), at(1, 'Lamp'))).toEqual([
      'Lights.Lamp',
      'Lights.Lamp_1_1_3',
      'Lights.LAMP_1_1_5',
    ]);
  });

  it('stays short enough for a file name', () => {
    const long = '灯'.repeat(300);
    for (const id of idsOf(at(1, long, { ranges: [long, long] }), at(2, long, { ranges: [long, long] }))) {
      expect(Buffer.byteLength(`${id}.log`)).toBeLessThan(255);
    }
  });
});

describe('the configuration', () => {
  it('has the caption, the room, the description and the status, which stays an object', () => {
    const text = configOf(at(1, 'Lamp', { room: 'Hall', status: 0x902, description: 'LED' }), at(2, 'State'));
    expect(text).toContain(
      '<object id="Lights.Lamp" gad="1/1/1" type="1.001" room="Hall">Lamp<listener gad="1/1/2" read="true"/></object> <!-- LED -->',
    );
    expect(text).toContain('<object id="Lights.State" gad="1/1/2" type="1.001">State</object>');
  });

  it('does not listen to a status of another family', () => {
    expect(configOf(at(1, 'Lamp', { status: 0x902 }), at(2, 'State', { type: { main: 5 } }))).not.toContain('listener');
  });

  it('sends events even if they repeat', () => {
    expect(configOf(at(1, 'Blind', { type: { main: 1, sub: 8 } }))).toContain('type="1.008" flags="cwtus"');
  });

  it('writes an unlisted subtype as its family, and never guesses', () => {
    const text = configOf(
      at(1, 'A', { type: { main: 9, sub: 999 } }),
      at(2, 'B', { type: undefined, size: '2 Bytes' }),
      at(3, 'C', { type: { main: 999, sub: 1 } }),
    );
    expect(childrenOf(childOf(readXml(text, 'x'), 'objects')).map(({ attributes }) => attributes.type)).toEqual([
      '9.xxx',
      'raw',
    ]);
    expect(text).toContain('gad="1/1/2" type="?">B</object> --> <!-- no type in ETS, 2 Bytes -->');
    expect(text).toContain('type 999.001 is not supported');
  });

  it('keeps any text as text, and any ids apart', () => {
    const pieces = [
      '-',
      '--',
      '-->',
      '<!--',
      '<',
      '&',
      '"',
      '\n',
      '\0',
      '\uffff',
      ']]>',
      'a',
      'A',
      '_1_1_2',
      '.',
      '😀',
    ];
    const words = fc.array(fc.constantFrom(...pieces)).map((parts) => parts.join(''));
    const entry = fc.record({
      name: words,
      room: words,
      description: words,
      ranges: fc.array(words, { maxLength: 2 }),
      type: fc.constantFrom(undefined, { main: 1, sub: 1 }),
    });
    fc.assert(
      fc.property(words, fc.array(entry), (name, entries) => {
        const project = tidyProject({ ...projectOf(...entries.map((rest, n) => at(n, '', rest))), name });
        const text = etsToConfigText(project);
        new SaxesParser().write(text).close();
        const objects = childrenOf(childOf(readXml(text, 'x'), 'objects'));
        expect(objects.map(textOf)).toEqual(project.addresses.filter(({ type }) => type).map((each) => each.name));
        expect(new Set(objects.map(({ attributes }) => attributes.id)).size).toBe(objects.length);
        expect(mergeProject(readXml(text, 'x'), project).content.toString()).toBe(text);
      }),
      { seed: 6, numRuns: 200 },
    );
  });

  it('shows whether somebody has edited it', () => {
    const text = configOf(at(1, 'Lamp'));
    expect(isUntouchedImport(text)).toBe(true);
    expect(isUntouchedImport(text.replace('Lights.Lamp', 'mine'))).toBe(false);
    expect(isUntouchedImport(`${text}<!-- note -->`)).toBe(false);
  });
});

describe('merging', () => {
  function merge(config: string | Buffer, ...addresses: EtsAddress[]) {
    const { content, changes, objects } = mergeProject(readXml(config, 'linknx.xml'), projectOf(...addresses));
    const report = changes.map(({ kind, id, detail }) => `${kind} ${id}: ${detail}`);
    return { content, text: content.toString(), report, untyped: objects.filter(({ type }) => type === undefined) };
  }
  const config = (objects: string, rules = '') =>
    `<config><objects>${objects}</objects><rules>${rules}</rules></config>`;

  it('adds objects in the style of the file, and leaves every other byte alone', () => {
    const file = (added: string) =>
      Buffer.from(
        `<?xml version="1.0" encoding="ISO-8859-1"?>\r\n<config>\r\n\t<objects>\r\n\t\t<!-- für mich -->\r\n` +
          `\t\t<object id='mine' gad='0901' pyknxcallback=go>Lamp</object>\r\n${added}\t</objects>\r\n` +
          `\t<rules><rule id="r"><condition type="object" id="mine"/></rule></rules>\r\n</config>`,
        'latin1',
      );
    const { content, report } = merge(file(''), at(1, 'Lamp'), at(2, 'Süd'), at(3, 'Ж', { ranges: [] }));
    expect(content.toString('latin1')).toBe(
      file(
        '\t\t<object id="Lights.Sued" gad="1/1/2" type="1.001">Süd</object>\r\n' +
          '\t\t<object id="&#1046;" gad="1/1/3" type="1.001">&#1046;</object>\r\n',
      ).toString('latin1'),
    );
    expect(report).toEqual(['added Lights.Sued: type 1.001', 'added Ж: type 1.001']);
  });

  it.each(['<config/>', '<config><objects/></config>', '<config>\n  <rules/>\n</config>'])('fills %j', (empty) => {
    const { text } = merge(empty, at(1, 'Lamp'), at(2, 'Fan'));
    expect(childrenOf(childOf(readXml(text, 'x'), 'objects')).map(textOf)).toEqual(['Lamp', 'Fan']);
  });

  it('gives a new object an id that is free', () => {
    expect(merge(config('<object id="Lights.Lamp"/>'), at(1, 'Lamp')).report).toEqual([
      'added Lights.Lamp_1_1_1: type 1.001',
    ]);
  });

  it('keeps an object that the export lacks', () => {
    const old = configOf(at(1, 'Lamp'), at(2, 'Fan'));
    expect(merge(old, at(1, 'Lamp'))).toMatchObject({ text: old, report: ['missing Lights.Fan: not in the export'] });
  });

  it('comments on an address without a type once, and adds it when it has one', () => {
    const first = merge(config(''), at(1, 'Lamp', { type: undefined }));
    expect(first.text).toContain('<!-- <object id="Lights.Lamp"');
    expect(merge(first.text, at(1, 'Lamp', { type: undefined })).text).toBe(first.text);
    expect(merge(first.text, at(1, 'Lamp')).report).toEqual(['added Lights.Lamp: type 1.001']);
  });

  it("keeps the owner's type where ETS has none, or only a family", () => {
    const mine = config('<object id="t" gad="1/1/1" type="9.001">T</object>');
    expect(merge(mine, at(1, 'T', { type: undefined }))).toMatchObject({ text: mine, report: [], untyped: [] });
    expect(merge(mine, at(1, 'T', { type: { main: 9 } }))).toMatchObject({ text: mine, report: [] });
  });

  it('follows a new type, unless values in the file depend on the old one', () => {
    const object = '<object id="d" gad="1/1/1" type="5.xxx">D</object>';
    const percent = at(1, 'D', { type: { main: 5, sub: 1 } });
    expect(merge(config(object), percent)).toMatchObject({
      text: config(object.replace('5.xxx', '5.001')),
      report: ['changed d: type 5.xxx -> 5.001'],
    });
    for (const mine of [
      config(object, '<rule><action type="set-value" id="d" value="255"/></rule>'),
      config(object, "<rule><action type='script'>set('d', 255)</action></rule>"),
      config(`${object}<object id="e"><follows id="d"/></object>`),
      config(object.replace('>', ' init="255">')),
    ]) {
      expect(merge(mine, percent)).toMatchObject({
        text: mine,
        report: [expect.stringMatching(/^kept d: type 5.xxx/)],
      });
    }
  });

  it("follows a new name and room under the old id, but keeps the owner's caption", () => {
    const renamed = at(1, 'Spot', { room: 'Hall' });
    expect(merge(configOf(at(1, 'Lamp', { room: 'Den' })), renamed).text).toContain(
      '<object id="Lights.Lamp" gad="1/1/1" type="1.001" room="Hall">Spot</object>',
    );
    expect(merge(config('<object id="l1" gad="1/1/1">Mine</object>'), renamed)).toMatchObject({
      text: config('<object id="l1" gad="1/1/1" room="Hall">Mine</object>'),
      report: ['changed l1: room "Hall" added', 'kept l1: caption "Mine"; ETS says "Spot"'],
    });
  });

  it('adds a status once, and not beside another', () => {
    const addresses = [at(1, 'Lamp', { status: 0x902 }), at(2, 'State')];
    const first = merge(configOf(at(1, 'Lamp'), at(2, 'State')), ...addresses);
    expect(first.report).toEqual(['changed Lights.Lamp: listener 1/1/2 added']);
    expect(first.text).toContain('<listener gad="1/1/2" read="true"/>');
    expect(merge(first.text, ...addresses)).toMatchObject({ text: first.text, report: [] });
    const other = first.text.replace('<listener gad="1/1/2"', '<listener gad="1/1/9"');
    expect(merge(other, ...addresses).report).toEqual(['kept Lights.Lamp: status 1/1/9; ETS says 1/1/2']);
  });

  it('follows addresses that ETS renumbered, so that rules keep their lamps', () => {
    const old = configOf(at(1, 'Lamp', { status: 0x902 }), at(2, 'State'));
    const { text, report } = merge(old, at(2, 'Lamp', { status: 0x903 }), at(3, 'State'));
    expect(text).toContain('<object id="Lights.Lamp" gad="1/1/2" type="1.001">Lamp<listener gad="1/1/3" read="true"/>');
    expect(text).toContain('<object id="Lights.State" gad="1/1/3"');
    expect(report).toHaveLength(3);
  });

  it('does not take a namesake that comes or goes for a move', () => {
    expect(merge(configOf(at(5, 'Lamp')), at(1, 'Lamp'), at(5, 'Lamp')).report).toEqual([
      'added Lights.Lamp_1_1_1: type 1.001',
    ]);
    expect(merge(configOf(at(1, 'Lamp'), at(5, 'Lamp')), at(5, 'Lamp')).report).toEqual([
      'missing Lights.Lamp: not in the export',
    ]);
  });

  it('refuses a file that is no configuration', () => {
    expect(() => merge('<pages/>', at(1, 'Lamp'))).toThrow(/linknx.xml:1:1: This is not a configuration/);
  });
});
