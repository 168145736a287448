import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatPayload } from '../../src/lib/datapoints/payload';
import { checkVisuFile } from '../../src/lib/web/visu/check';
import { materialName, materialNames } from '../../src/lib/web/visu/icon-names';
import { findStockIcons } from '../../src/lib/web/visu/icons';
import { allWidgets, plainText, STOCK_WIDGETS } from '../../src/lib/web/visu/model';
import { readVisuFile, startReading } from '../../src/lib/web/visu/read';
import { transformOf } from '../../src/lib/web/visu/transforms';
import { scratchFolder } from '../support/scratch';
import { address, visuFile, type VisuOptions, visuText } from './support';

const read = (file: string) => readVisuFile(file, startReading(file));
const fileWith = (content: string | Uint8Array) => path.join(scratchFolder({ 'visu.xml': content }), 'visu.xml');

async function faults(widgets: string, options?: VisuOptions) {
  const findings = await checkVisuFile(visuFile(widgets, options));
  return findings.map(
    ({ severity, place, problem, hint = '' }) =>
      `${path.basename(place?.file ?? '')}:${place?.line} ${severity}: ${problem}. ${hint}`,
  );
}

describe('reading', () => {
  test('the three generations of addresses mean the same', async () => {
    const { root } = await read(
      visuFile(`<dim address="1/0/1" datatype="5.001" response_address="1/4/1">Lamp</dim>
        <slide><label>Lamp</label>${address('5.001', '1/0/1', 'readonly="false" type=""')}${address('5.001', '1/4/1', 'readonly="true"')}</slide>
        <slide><label> Lamp </label>${address('5.001', ' 01/0/1 ')}${address('5.001', '1/1025', 'mode="read"')}</slide>`),
    );
    const addresses = [
      { key: 'DPT:5.001 1/0/1', read: true, write: true },
      { key: 'DPT:5.001 1/4/1', read: true, write: false },
    ];
    expect(root.children).toMatchObject(
      [0, 1, 2].map((index) => ({ id: `id_${index}_`, type: 'slide', label: ['Lamp'], addresses })),
    );
  });

  test('templates and includes are filled in, and a value stays text unless the template asks for XML', async () => {
    const meta = `<templates><template name="File" ref="resource/config/part.xml"/><template name="Row">
      <text class="{{ name }}"><label>{{ name }}</label></text>{{{ extra }}}
      <!-- {{#more}} --><text>more</text><!-- {{/more}} -->{{^more}}<text>less</text>{{/more}}</template></templates>`;
    const files = {
      'part.xml': '<text>{{x}}</text><text>twice</text>',
      'rooms/a.xml':
        '<?xml version="1.0"?><page name="A"><template name="File"><value name="x">deep</value></template></page>',
    };
    const widgets = `<template name="Row"><value name="name">"A" &amp; &lt;line/&gt;</value><value name="extra"><text>raw</text></value></template>
      <template name="Row"><value name="name">B</value><value name="more">yes</value></template><include src="rooms/a.xml"/>`;
    const { root } = await read(visuFile(widgets, { meta, files }));
    const texts = allWidgets(root).filter(({ type }) => type !== 'page');
    expect(texts.map(({ label }) => plainText(label))).toEqual([
      '"A" & <line/>',
      'raw',
      'less',
      'B',
      'more',
      'deep',
      'twice',
    ]);
  });

  test('other encodings and line ends give the same page', async () => {
    const text = visuText('<text>\nKüche 21 °C\n</text>');
    const clean = await read(fileWith(text));
    const latin1 = Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${text}`, 'latin1');
    for (const saved of [latin1, Buffer.from(`\ufeff${text}`, 'utf16le'), `\ufeff${text.replaceAll('\n', '\r\n')}`]) {
      expect(await read(fileWith(saved))).toEqual(clean);
    }
    expect(clean.root.children[0]?.label).toEqual(['Küche 21 °C']);
  });

  test('DPT 3 is a percentage only in a file that uses it so', async () => {
    const keyFor = async (value: number) =>
      (await read(visuFile(`<trigger value="${value}">${address('3.007', '1/1/1')}</trigger>`))).root.children[0]
        ?.addresses[0]?.key;
    expect([await keyFor(9), await keyFor(-100)]).toEqual(['DPT:3.007 1/1/1', 'DPT:3:percent 1/1/1']);
  });

  test('every stock name has its icon', async () => {
    const names = [...materialNames()].map((name) => `mdi:${name}`);
    const icons = await findStockIcons(names);
    expect(names.filter((name) => !icons.has(name))).toEqual([]);
    const standIns = {
      fts_window_2w_tilt_l: 'window-open',
      fts_window_2w_tilt_l_open_r: 'window-open-variant',
      message_stop: 'alert-octagon',
      scene_bathroom: 'bathtub',
      weather_summer: 'sun-thermometer',
      weather_winter: 'snowman',
      light_waterfall: 'lightbulb',
      scene_nonsense: undefined,
    };
    expect(Object.keys(standIns).map(materialName)).toEqual(Object.values(standIns));
  });

  test('icons that stand for steps stay apart', async () => {
    const tens = [10, 20, 30, 40, 50, 60, 70, 80, 90, 100];
    const series = {
      ...Object.fromEntries(
        ['fts_shutter', 'fts_garage_door', 'fts_blade_s', 'light_light_dim'].map((name) => [name, tens]),
      ),
      measure_cistern: [0, ...tens],
      sani_valve: [0, ...tens],
      measure_battery: [0, 25, 50, 75, 100],
      vent_ventilation_level: [0, 1, 2, 3],
    };
    for (const [name, steps] of Object.entries(series)) {
      const icons = await findStockIcons(steps.map((step) => `${name}_${step}`));
      expect(new Set([...icons.values()].map((icon) => JSON.stringify(icon))).size, name).toBe(steps.length);
    }
  });
});

describe('checking', () => {
  test('the example is clean', async () => {
    expect(await checkVisuFile('examples/visu/visu_config.xml')).toEqual([]);
  });

  test('each fault has its line and a way out', async () => {
    const meta = '<mappings><mapping name="OnOff"><formula>y = ;</formula></mapping></mappings>';
    const widgets = [
      '<swich/>',
      `<info mapping="OnOf">${address('1', '1/2/3')}</info>`,
      `<info>${address('1', '1/9/3')}</info>`,
      '<pagejump target="Hom"/>',
      `<trigger value="ecomony">${address('20.102', '1/2/3')}</trigger>`,
      `<slide max="ten">${address('999', '1/2/3', 'mode="raed"')}</slide>`,
      '<image src="gone.png"><label><icon name="nonsense"/></label></image>',
      '<include src="../outside.xml"/><include src="part.xml"/>',
    ];
    const expected = [
      /^part.xml:2 warning: This <switch> has no address/,
      /:1 error: The formula is not JavaScript/,
      /:2 warning: <swich> is not a known widget.*Did you mean switch\?/,
      /:3 warning: There is no mapping "OnOf". Did you mean OnOff\?/,
      /:4 warning: "1\/9\/3" is not a group address/,
      /:5 warning: There is no page "Hom". Did you mean Home\?/,
      /:6 warning: .*cannot send to 1\/2\/3: "ecomony" is not a heating mode/,
      /:7 warning: "raed" is not a mode/,
      /:7 warning: The transform "DPT:999" is not known/,
      /:7 warning: max="ten" is not a number/,
      /:8 warning: There is no file "gone.png"/,
      /:8 warning: There is no icon "nonsense"/,
      /:9 error: There is no file "..\/outside.xml"/,
    ];
    expect(await faults(widgets.join('\n'), { meta, files: { 'part.xml': '\n<switch/>' } })).toEqual(
      expected.map((pattern) => expect.stringMatching(pattern)),
    );
  });

  test('misspelt attributes and children are named, and a misspelt mode makes nothing writable', async () => {
    const widgets = [
      `<switch maping="OnOff" data-mine="x">${address('1', '1/2/3', 'mdoe="read"')}</switch>`,
      `<info><lable>Air</lable>${address('9', '1/2/4')}<layout colpsan="3" colspan-s="6"/></info>`,
      `<multitrigger button12label="A" button12value="1" buton2value="0">${address('1', '1/2/5')}</multitrigger>`,
      '<text><label><icno name="it_nas"/><b>Bold</b></label></text>',
      `<trigger value="300">${address('5.010', '1/2/6')}</trigger>`,
      `<trigger value="50">${address('5.001', '1/2/6')}${address('1', '1/2/7')}</trigger>`,
    ].join('\n');
    expect(await faults(widgets, { meta: '<mapings/>' })).toEqual(
      [
        /:1 warning: <mapings> does not belong in <meta>.*Did you mean <mappings>\?/,
        /:2 warning: <switch> has no attribute "maping".*Did you mean mapping\?/,
        /:2 warning: <address> has no attribute "mdoe", so this address is only read. Did you mean mode\?/,
        /:3 warning: <lable> does not belong in <info>.*Did you mean <label>\?/,
        /:3 warning: .*"colpsan".*Did you mean colspan\?/,
        /:4 warning: .*"buton2value".*Did you mean button2value\?/,
        /:5 warning: <icno> .*Did you mean <icon>\?/,
        /:6 warning: This <trigger> sends 255 to 1\/2\/6/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
    expect((await read(visuFile(widgets))).root.children[0]?.addresses).toMatchObject([{ read: true, write: false }]);
  });

  test('includes and templates that never end are stopped', async () => {
    expect(
      await faults('<include src="a.xml"/>', { files: { 'a.xml': '<group><include src="a.xml"/></group>' } }),
    ).toEqual([expect.stringContaining('a.xml holds itself')]);
    const levels = Array.from(
      { length: 9 },
      (_, level) => `<template name="t${level}">${`<template name="t${level + 1}"/>`.repeat(10)}</template>`,
    );
    const meta = `<templates>${levels.join('')}<template name="t9"><line/></template></templates>`;
    expect(await faults('<template name="t0"/>', { meta })).toEqual([expect.stringMatching(/:2 error: .*limit/)]);
  });

  test('no arrangement of elements and attributes makes it crash', async () => {
    const name = fc.constantFrom(
      ...STOCK_WIDGETS,
      'address',
      'label',
      'icon',
      'custom',
      'template',
      'include',
      'layout',
      'rrd',
      'constructor',
      'meta',
    );
    const key = fc.constantFrom(
      'name',
      'src',
      'address',
      'datatype',
      'transform',
      'mapping',
      'target',
      'value',
      'min',
      'ga',
      'object',
      'button1value',
    );
    const value = fc.constantFrom(
      '',
      '1/2/3',
      'DPT:9',
      'DPT:5.01',
      '__proto__',
      '%',
      '-1e999',
      '{{#a}}',
      '..',
      'visu.xml',
      '&#0;',
    );
    const { element } = fc.letrec<{ element: string }>((tie) => ({
      element: fc
        .tuple(
          name,
          fc.dictionary(key, value),
          fc.array(fc.oneof({ maxDepth: 3 }, value, tie('element')), { maxLength: 4 }),
        )
        .map(
          ([tag, attributes, content]) =>
            `<${tag} ${Object.entries(attributes)
              .map(([k, v]) => `${k}="${v}"`)
              .join(' ')}>${content.join('')}</${tag}>`,
        ),
    }));
    const property = fc.asyncProperty(element, async (xml) => {
      for (const { place } of await checkVisuFile(fileWith(visuText(xml)))) expect(place).toBeDefined();
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

test.for([
  ['DPT:1.009', 1, '01'],
  ['DPT:2.001', 3, '03'],
  ['DPT:3.007', 9, '09'],
  ['DPT:3:percent', -25, '03'],
  ['DPT:3:percent', 100, '09'],
  ['DPT:5.001', 33, '54'],
  ['DPT:5.001', 49.8, '7f'],
  ['DPT:5.004', 200, 'c8'],
  ['DPT:6.020', -1, 'ff'],
  ['DPT:7.003', 1000, '03e8'],
  ['DPT:9.999', 21, '0c1a'],
  ['DPT:10.001', '06:30:00', '061e00'],
  ['DPT:11.001', '2027-03-09', '09031b'],
  ['DPT:14.056', 612, '44190000'],
  ['DPT:17.001', 1, '00'],
  ['DPT:18.001', 130, '81'],
  ['DPT:20.102', 'building_protection', '04'],
  ['DPT:232.600', 'ff8000', 'ff8000'],
  ['DPT:999', 'abcd', 'abcd'],
] as const)('%s carries %s as %s, both ways', ([name, value, hex]) => {
  const transform = transformOf(name);
  expect(formatPayload(transform.encode(String(value)))).toBe(hex);
  expect(transform.decode(transform.encode(value))).toBe(value);
});
