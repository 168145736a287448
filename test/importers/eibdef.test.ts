import { describe, expect, test } from 'vitest';
import { describeFinding } from '../../src/lib/config/findings';
import { loadConfigText } from '../../src/lib/check/config-file';
import { readEibdef } from '../../src/lib/check/eibdef-source';
import { importEibdef } from '../../src/lib/importers/eibdef/to-config';
import { readXml } from '../../src/lib/xml/read';
import { eibdef } from '../support/eibdef';

const read = (text: string) => readEibdef(readXml(text, 'eibdef.xml'), 'eibdef.xml');
const faults = (groups: string) =>
  read(`<eib>\n${groups}</eib>`).findings.map((f) => `${f.severity} ${describeFinding(f)}`);
const group = (attributes: string, content = '') =>
  `<grp adr="1.1.1" type="UPDOWN" name="a" ${attributes}>${content}</grp>`;

describe('eibdef.xml', () => {
  test('becomes objects, with the servers on loopback', () => {
    const { config, findings, device } = read(eibdef());
    expect([findings, device, config.objects.size]).toEqual([[], '/dev/eib', 9]);
    expect(config.links?.get('Blind east')?.stoppedBy).toBe('Blind east stop');
    expect(config.services).toMatchObject({
      xmlServer: { port: 1028, host: undefined },
      portServer: { port: 1215, host: undefined },
      bus: { sendInterval: 200 },
    });
  });

  test.each(['<sendDelay time="50"/>', '<sendDelay ms="50"> </sendDelay>', '<sendDelay> 50 </sendDelay>'])(
    'takes %s',
    (delay) => {
      expect(read(eibdef(delay)).config.services.bus?.sendInterval).toBe(50);
    },
  );

  test('means the same after an import', () => {
    const text = eibdef('<log par="0" shutter="9" trigger="1"/><overshoot time="5000"/><path scriptRoot="/srv/eib"/>');
    const [direct, imported] = [
      read(text).config,
      loadConfigText(importEibdef(readXml(text, 'eibdef.xml')).text).config,
    ];
    expect(imported.logging?.topics).toEqual({ config: 'warn', shutter: 'debug', trigger: 'info' });
    expect(imported.services.rleibd).toEqual({ overshoot: 5000, scriptFolder: '/srv/eib' });
    expect([imported.links, imported.services]).toEqual([direct.links, { ...direct.services, persistence: undefined }]);
    expect([...imported.objects.values()].map(({ extras }) => extras)).toEqual(
      [...direct.objects.values()].map(({ extras }) => extras),
    );
  });

  test('gives each group an id of its own', () => {
    const names = ['Up/down', 'Light', ' Light ', ''];
    const { config, findings } = read(
      `<eib>${names.map((name, n) => `<grp adr="1.0.${n}" type="onoff" name="${name}"/>`).join('')}</eib>`,
    );
    expect([[...config.objects.keys()], findings.length]).toEqual([['Up_down', 'Light', 'Light 1.0.2', '1.0.3'], 3]);
  });

  test.each([
    ['<grp adr="1.9.1" type="BYTE" name="a"/>', /^error eibdef.xml:2:6: .*"1.9.1" is not a group address/],
    ['<grp adr="1.1.1" type="UPDWON" name="a"/>', /^error eibdef.xml:2:18: .*Did you mean UPDOWN/],
    ['<grp type="BYTE" name="a"/>', /^error .*needs the attribute adr/],
    [group('stroketime="fast"'), /^error eibdef.xml:2:41: .*"fast" is not a duration/],
    [group('stroketime="9000"'), /^warning .*nothing stops this shutter/],
    [group('stroktime="9000"'), /^warning .*Did you mean stroketime/],
    [group('', '\n <stops> 1.1.7 </stops>'), /^error eibdef.xml:3:2: .*no object has the address 1.1.7/],
    [group('', '<stops>1.1.1 1.1.2</stops>'), /^error .*exactly one group/],
    [group('', '<trigger cmd="a" name="n"/><trigger cmd="b" name="n"/>'), /^error .*another trigger is named "n"/],
    [group('', '<trigger cmd="#/eib/grp/1.1.2?val=0"/>'), /^warning .*the command will fail/],
    [group('', '<reminder cmd="a"/>'), /^error .*needs the attribute time/],
    [group('', '<reminder cmd="a" low="1" time="1"/>'), /^warning .*never runs/],
    ['<par><overshoot time="70000"/></par>', /^error eibdef.xml:2:17: .*from 0 to 65535/],
  ])('has its fault found in %s', (groups, message) => {
    expect(faults(groups)).toEqual([expect.stringMatching(message)]);
  });
});
