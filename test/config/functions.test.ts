import { describe, expect, it } from 'vitest';
import { ConfigExport } from '../../src/lib/config/export';
import { describeFinding } from '../../src/lib/config/findings';
import { mapRoles } from '../../src/lib/config/function-roles';
import { mergeChanges } from '../../src/lib/config/merge';
import { type HouseConfig, readHouseConfig } from '../../src/lib/engine/grammar';
import { readXml } from '../../src/lib/xml/read';
import { spliceDocument } from '../../src/lib/xml/splice';

const OBJECTS = `<objects><object id="Lamp" gad="1/0/1"/><object id="Level" type="5.001"/><object id="Up" type="1.008"/></objects>`;
const LIGHT = '<function id="f" type="light" name="Ceiling" switch="Lamp"/>';

const read = (functions: string) =>
  readHouseConfig(readXml(`<config>${OBJECTS}\n<functions>${functions}</functions></config>`, 'linknx.xml'));

function changed(config: HouseConfig, change: string): HouseConfig {
  const { xml } = mergeChanges(config, [readXml(`<config>${change}</config>`, 'change')]);
  return readHouseConfig(xml, config).config;
}

describe('<functions>', () => {
  it.each([
    ['<function id="f" type="light" switch="Lmap"/>', 'error', /:2:\d+.*unknown object "Lmap".*Lamp/s],
    ['<function id="f" type="light" switch="Level"/>', 'error', /type 5.001, which does not fit switch.*one bit/s],
    ['<function id="f" type="ligth" switch="Lamp"/>', 'error', /unknown type "ligth".*light/s],
    ['<function id="f" switch="Lamp"/>', 'error', /needs the attribute type/],
    ['<function type="light" switch="Lamp"/>', 'error', /needs the attribute id/],
    ['<function id="f" type="switch" switch="Lamp" value="Level"/>', 'error', /a switch has no value/],
    ['<function id="f" type="blind" slats="Level"/>', 'error', /a blind needs move or position/],
    ['<function id="f" type="light" switch="Lamp" valeu="Level"/>', 'warning', /valeu is unknown.*value/s],
    ['<function id="f" type="blind" move="Up"/>', 'warning', /same command twice/],
    ['<function name="of another program">code</function>', 'warning', /is ignored/],
    ['<function id="f" type="lua">code</function>', 'warning', /is ignored/],
  ])('tells what is wrong with %s', (functions, severity, message) => {
    const found = read(functions).findings.map((finding) => [finding.severity, describeFinding(finding)]);
    expect(found).toEqual([[severity, expect.stringMatching(message)]]);
  });

  it('is changed role by role, saved and read again', () => {
    const change = '<functions><function id="f" switch="" value="Level"/></functions>';
    const saved = spliceDocument(changed(read(LIGHT).config, change).xml);
    const found = readHouseConfig(readXml(saved, 'linknx.xml')).config.functions.get('f');
    expect([found?.name, mapRoles(found?.objects ?? {}, ({ id }) => id)]).toEqual(['Ceiling', { value: 'Level' }]);
  });

  it('follows a change of its objects', () => {
    const config = changed(read(LIGHT).config, '<objects><object id="Lamp" flags="cwtus"/></objects>');
    expect(config.functions.get('f')?.objects.switch?.flags.stateless).toBe(true);
  });

  it('keeps its objects from being deleted', () => {
    const { config } = read(LIGHT);
    const deletion = '<objects><object id="Lamp" delete="true"/></objects>';
    expect(() => changed(config, deletion)).toThrow('because function "f" uses it');
    const both = changed(config, `${deletion}<functions><function id="f" delete="true"/></functions>`);
    expect([both.functions.size, both.objects.size]).toEqual([0, 2]);
  });

  it('is exported only where there is one', () => {
    const exported = new ConfigExport(read(LIGHT).config);
    expect(exported.sections).toContain('functions');
    expect(exported.section('functions', { secrets: false, isActive: () => true })).toContain('switch="Lamp"');
    expect(new ConfigExport(readHouseConfig(readXml('<config/>', 'x')).config).sections).not.toContain('functions');
  });
});
