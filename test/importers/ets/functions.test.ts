import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { roleEntries } from '../../../src/lib/config/function-roles';
import { formatGroupAddress } from '../../../src/lib/datapoints/address';
import { readHouseConfig } from '../../../src/lib/engine/grammar';
import { importFile, type ImportOptions } from '../../../src/lib/importers/ets/import-file';
import { describeReport } from '../../../src/lib/importers/ets/report';
import { isUntouchedImport } from '../../../src/lib/importers/ets/to-config';
import { readXml } from '../../../src/lib/xml/read';
import { scratchFolder } from '../../support/scratch';
import { device, groupAddress, knxproj, PROGRAM } from './fixtures.mjs';

/** From lines such as `1/1/1 1.001 Lamp` and `1/1/- - Lights`. */
function csv(lines: string): string {
  const rows = lines
    .trim()
    .split('\n')
    .map((line) => {
      const [address = '', type = '', ...name] = line.trim().split(' ');
      return `"${name.join(' ')}";"${address}";"";"";"";"${type === '-' ? '' : type}";"Auto"`;
    });
  return ['"Group name";"Address";"Central";"Unfiltered";"Description";"DatapointType";"Security"', ...rows].join('\n');
}

async function imported(content: string | Uint8Array, { into, ...options }: ImportOptions & { into?: string } = {}) {
  const folder = scratchFolder({ export: content });
  const merge = into === undefined ? undefined : path.join(folder, 'linknx.xml');
  if (merge) fs.writeFileSync(merge, into ?? '');
  const { content: bytes, report } = await importFile(path.join(folder, 'export'), { ...options, merge });
  const { config, findings } = readHouseConfig(readXml(bytes, 'linknx.xml'));
  expect(findings.filter(({ severity }) => severity === 'error' || into === undefined)).toEqual([]);
  const functions = [...config.functions.values()].map(({ type, name, room, isGuessed, objects }) => {
    const members = roleEntries(objects).map(([role, { address = 0 }]) => `${role}=${formatGroupAddress(address)}`);
    return `${type}${isGuessed ? '?' : ''} ${name} [${room ?? ''}] ${members.join(' ')}`;
  });
  const objects = [...config.objects.values()];
  const stateless = objects.filter(({ flags }) => flags.stateless).map(({ caption }) => caption);
  return { text: bytes.toString(), report, functions, objects, stateless };
}

const guessed = async (lines: string) => (await imported(csv(lines))).functions;

describe('grouping by names', () => {
  it('reads English', async () => {
    expect(
      await guessed(`
        1/0/1 1.001 Kitchen ceiling on/off
        1/0/2 1.011 Kitchen ceiling status
        1/0/3 3.007 Kitchen ceiling dim
        1/0/4 5.001 Kitchen ceiling value
        1/0/5 5.001 Kitchen ceiling value status
        1/0/6 1.001 Kitchen socket
        1/0/7 1.001 Kitchen socket (feedback)
        2/0/1 1.008 Bedroom 2 window 1 up/down
        2/0/2 1.007 Bedroom 2 window 1 step/stop
        2/0/3 5.001 Bedroom 2 window 1 position
        2/0/4 5.001 Bedroom 2 window 1 slat position
        3/0/1 9.001 Office current temperature
        3/0/2 9.001 Office heating setpoint
        3/0/3 20.102 Office HVAC mode
        3/0/4 5.001 Office valve position
        3/0/5 1.019 Office window contact`),
    ).toEqual([
      'light? Kitchen ceiling [Kitchen] switch=1/0/1 switch-status=1/0/2 dimming=1/0/3 value=1/0/4 value-status=1/0/5',
      'switch? Kitchen socket [Kitchen] switch=1/0/6 switch-status=1/0/7',
      'blind? Bedroom 2 window 1 [Bedroom 2] move=2/0/1 stop=2/0/2 position=2/0/3 slats=2/0/4',
      'thermostat? Office [Office] temperature=3/0/1 setpoint=3/0/2 mode=3/0/3 valve=3/0/4 window=3/0/5',
    ]);
  });

  it('reads German', async () => {
    expect(
      await guessed(`
        1/0/1 1.001 EG Küche Deckenlicht E/A
        1/0/2 1.001 RM EG Küche Deckenlicht E/A
        1/0/3 3.007 EG Küche Deckenlicht Dimmen
        1/0/4 5.001 EG Küche Deckenlicht Dimmwert
        1/0/5 5.001 EG Küche Deckenlicht Rückmeldung Wert
        1/0/6 1.001 EG Küche Deckenlicht Sperren
        2/0/1 1.001 Rollladen_Bad_Langzeit
        2/0/2 1.001 Rollladen_Bad_Kurzzeit
        2/0/3 5.001 Rollladen_Bad_Höhe
        2/0/4 5.001 Rollladen_Bad_Status_Höhe
        3/0/1 9.001 Wohnzimmer Ist-Temperatur
        3/0/2 9.001 Wohnzimmer Solltemperatur
        3/0/3 9.002 Wohnzimmer Sollwertverschiebung
        3/0/4 5.001 Wohnzimmer Heizung Stellgröße
        3/0/5 20.102 Wohnzimmer Betriebsart`),
    ).toEqual([
      'light? EG Küche Deckenlicht [Küche] switch=1/0/1 switch-status=1/0/2 dimming=1/0/3 value=1/0/4 value-status=1/0/5',
      'blind? Rollladen Bad [Bad] move=2/0/1 stop=2/0/2 position=2/0/3 position-status=2/0/4',
      'thermostat? Wohnzimmer [Wohnzimmer] temperature=3/0/1 setpoint=3/0/2 mode=3/0/5 valve=3/0/4',
    ]);
  });

  it('reads French', async () => {
    expect(
      await guessed(`
        1/0/1 1.001 Plafonnier salon marche/arrêt
        1/0/2 1.001 Retour d'état plafonnier salon
        1/0/3 3.007 Plafonnier salon - variation
        1/0/4 5.001 Plafonnier salon - valeur
        2/0/1 1.008 Volet salle de bain montée/descente
        2/0/2 1.001 Volet salle de bain arrêt
        2/0/3 5.001 Volet salle de bain état position
        3/0/1 9.001 Température ambiante chambre 1
        3/0/2 9.001 Consigne chambre 1
        3/0/3 9.001 Consigne chambre 2`),
    ).toEqual([
      'light? Plafonnier salon [Salon] switch=1/0/1 switch-status=1/0/2 dimming=1/0/3 value=1/0/4',
      'blind? Volet salle de bain [Salle de bain] move=2/0/1 stop=2/0/2 position-status=2/0/3',
      'thermostat? Chambre 1 [Chambre 1] temperature=3/0/1 setpoint=3/0/2',
    ]);
  });

  it('reads Dutch', async () => {
    expect(
      await guessed(`
        1/0/1 1.001 Verlichting keuken aan/uit
        1/0/2 1.001 Verlichting keuken terugmelding
        1/0/3 5.001 Verlichting keuken waarde
        2/0/1 1.008 Rolluik woonkamer op/neer
        2/0/2 1.007 Rolluik woonkamer stop
        2/0/3 5.001 Rolluik woonkamer positie
        3/0/1 9.001 Badkamer gemeten temperatuur
        3/0/2 9.001 Badkamer gewenste temperatuur`),
    ).toEqual([
      'light? Verlichting keuken [Keuken] switch=1/0/1 switch-status=1/0/2 value=1/0/3',
      'blind? Rolluik woonkamer [Woonkamer] move=2/0/1 stop=2/0/2 position=2/0/3',
      'thermostat? Badkamer [Badkamer] temperature=3/0/1 setpoint=3/0/2',
    ]);
  });

  it('takes the role from the middle group, and keeps floors and trades apart', async () => {
    expect(
      await guessed(`
        1/-/- - Licht EG
        1/0/- - Schalten
        1/0/1 1.001 Decke
        1/1/- - Status
        1/1/1 1.001 Decke
        2/-/- - Licht OG
        2/0/- - Schalten
        2/0/1 1.001 Decke
        2/1/- - Wert
        2/1/1 5.001 Decke
        2/2/- - Sperren
        2/2/1 1.001 Decke
        3/-/- - Steckdosen EG
        3/0/- - Schalten
        3/0/1 1.001 Decke
        4/-/- - Heizung
        4/0/- - Istwert
        4/0/1 9.001 Bad
        4/1/- - Sollwert
        4/1/1 9.001 Bad`),
    ).toEqual([
      'light? Decke (Licht EG) [] switch=1/0/1 switch-status=1/1/1',
      'light? Decke (Licht OG) [] switch=2/0/1 value=2/1/1',
      'thermostat? Bad [Bad] temperature=4/0/1 setpoint=4/1/1',
    ]);
  });

  it('tells commands from statuses where they share a range', async () => {
    expect(
      await guessed(`
        1/0/- - Switch/Status
        1/0/1 1.001 Lamp
        1/0/2 1.001 Lamp status
        2/0/1 9.001 Bad Basissollwert
        2/0/2 9.001 Bad aktueller Sollwert
        2/0/3 9.001 Bad aktuelle Temperatur`),
    ).toEqual([
      'light? Lamp [] switch=1/0/1 switch-status=1/0/2',
      'thermostat? Bad [Bad] temperature=2/0/3 setpoint=2/0/1 setpoint-status=2/0/2',
    ]);
  });

  it.each([
    ['two lamps', '1/0/1 1.001 Lamp 1 switch\n1/0/2 1.001 Lamp 2 status'],
    ['lamps with letters', '1/0/1 1.001 Lamp A\n1/0/2 1.001 Lamp E status'],
    ['letters that are French words', '1/0/1 1.001 Lamp D\n1/0/2 1.001 Lamp L status'],
    ['numbers in another order', '1/0/1 1.001 Room 1 lamp 2\n1/0/2 1.001 Room 2 lamp 1 status'],
    ['a type that does not fit', '1/0/1 1.001 Lamp switch\n1/0/2 9.001 Lamp value'],
    ['two claims to a role', '1/0/1 1.001 Lamp on\n1/0/2 1.001 Lamp off\n1/0/3 1.001 Lamp status'],
    ['a lock', '1/0/1 1.001 Lamp lock\n1/0/2 1.001 Lamp lock status'],
    ['a fan with a speed', '1/0/1 1.001 Fan switch\n1/0/2 5.001 Fan value'],
    ['a percentage of anything', '1/0/1 1.001 Radio switch\n1/0/2 5.001 Radio value'],
    ['a light and a blind', '1/0/1 1.001 Kitchen switch\n1/0/2 5.001 Kitchen position'],
    ['a thermometer and a window', '1/0/1 9.001 Hall temperature\n1/0/2 1.019 Hall window'],
    ['statuses alone', '1/0/1 1.001 Lamp status\n1/0/2 5.001 Lamp value status'],
    ['role words alone', '1/0/1 1.001 Switch\n1/0/2 1.001 Status'],
    ['a door contact', '1/0/1 1.001 Door\n1/0/2 1.019 Door status'],
  ])('makes nothing of %s', async (_, lines) => {
    expect(await guessed(lines)).toEqual([]);
  });

  it('marks central addresses and the buttons of a blind as stateless', async () => {
    const text = csv(`
      0/0/1 1.001 Alle Lichter aus
      0/0/2 1.001 Central heating switch
      0/0/3 1.001 Leaving
      0/0/4 1.001 Spot central salon
      0/0/5 1.001 Spot central salon état
      1/0/1 1.001 Blind up/down
      1/0/2 1.001 Blind stop`).replace('"0/0/3";""', '"0/0/3";"true"');
    expect((await imported(text)).stateless).toEqual(['Alle Lichter aus', 'Leaving', 'Blind up/down', 'Blind stop']);
  });
});

describe('a project', () => {
  const member = (role: string, n: number) => `<GroupAddressRef RefId="P-0001-0_GA-${n}" Role="${role}"/>`;

  it('gives its functions, and types by their roles', async () => {
    const names = ['All', 'Lamp', 'Lamp value', 'Plug', 'Valve', 'Wanted', 'Blind up/down', 'Blind stop'];
    const types = { 0: 'Central="true"', 6: 'DatapointType="DPST-1-8"', 7: 'DatapointType="DPST-1-7"' };
    const addresses = names.map((name, n) => groupAddress(n + 1, name, (types as Record<number, string>)[n] ?? ''));
    const spaces = `<Space Type="Room" Name="Hall">
      <Function Name="Ceiling &amp; wall" Type="FT-2">${member('SwitchOnOff', 1)}${member('DR-1', 2)}${member('ActualDimmingValue', 3)}</Function>
      <Function Name="Socket" Type="FT-1">${member('SwitchOnOff', 4)}</Function>
      <Function Name="Radiator" Type="FT-9">${member('ValvePosition', 5)}${member('TempRoomSetpoint', 6)}</Function>
      <Function Name="South" Type="FT-0">${member('a', 7)}${member('b', 8)}</Function></Space>`;
    const { functions, objects, report, stateless } = await imported(
      await knxproj({ addresses: addresses.join(''), spaces }),
    );
    expect(functions).toEqual([
      'light Ceiling & wall [Hall] switch=1/1/2 value=1/1/3',
      'switch Socket [Hall] switch=1/1/4',
      'thermostat Radiator [Hall] setpoint=1/1/6 valve=1/1/5',
      'blind? South [Hall] move=1/1/7 stop=1/1/8',
    ]);
    expect(objects.map(({ type }) => type.id).join(' ')).toBe('1.001 1.001 5.001 1.001 5.001 9.001 1.008 1.007');
    expect(stateless).toEqual(['All', 'Blind up/down', 'Blind stop']);
    expect(report).toMatchObject({ fromRoles: 6, functions: 4, guessed: 1 });
  });

  it('takes an address that switches several lights for a central one', async () => {
    const addresses = ['Both', 'A', 'B'].map((name, n) => groupAddress(n + 1, name)).join('');
    const lights = [2, 3].map(
      (n) => `<Function Name="L${n}" Type="FT-1">${member('DR-1', 1)}${member('DR-1', n)}</Function>`,
    );
    const spaces = `<Space Type="Room" Name="Hall">${lights.join('')}</Space>`;
    const { functions, stateless } = await imported(await knxproj({ addresses, spaces }));
    expect(functions).toEqual(['light L2 [Hall] switch=1/1/2', 'light L3 [Hall] switch=1/1/3']);
    expect(stateless).toEqual(['Both']);
  });

  it('is grouped by the channels of its actuators, and not by those of a push button', async () => {
    const objects = [
      ['Channel A', 'Switch On/Off', 'in', 'GA-9 GA-1'],
      ['Channel A', 'State', 'out', 'GA-2'],
      ['Channel A', 'Block', 'in', 'GA-3'],
      ['Channel B', 'Switch On/Off', 'in', 'GA-4 GA-9'],
      ['Channel B', 'State', 'out', 'GA-5'],
      ['Channel C', 'Switch', 'out', 'GA-6'],
      ['Channel C', 'Status LED', 'in', 'GA-7'],
    ];
    const program = objects.map(([text, purpose, direction], n) => {
      const [listens, sends] = direction === 'in' ? ['Enabled', 'Disabled'] : ['Disabled', 'Enabled'];
      return `<ComObject Id="${PROGRAM}_O-${n}" Text="${text}" FunctionText="${purpose}" ObjectSize="1 Bit" WriteFlag="${listens}" TransmitFlag="${sends}"/>
        <ComObjectRef Id="${PROGRAM}_O-${n}_R-1" RefId="${PROGRAM}_O-${n}"/>`;
    });
    const links = objects.map(([, , , ids], n) => `<ComObjectInstanceRef RefId="O-${n}_R-1" Links="${ids}"/>`);
    const names = ['Porch', 'x2', 'x3', 'Shed', 'x5', 'x6', 'x7', 'x8', 'Leaving'];
    const { functions, stateless } = await imported(
      await knxproj({
        addresses: names.map((name, n) => groupAddress(n + 1, name)).join(''),
        devices: device(1, links.join('')),
        programs: { [PROGRAM]: program.join('') },
      }),
    );
    expect(functions).toEqual([
      'light? Porch [] switch=1/1/1 switch-status=1/1/2',
      'light? Shed [] switch=1/1/4 switch-status=1/1/5',
    ]);
    expect(stateless).toEqual(['Leaving']);
  });
});

describe('merging', () => {
  const lamp = '1/0/1 1.001 Lamp switch\n1/0/2 1.001 Lamp status';
  const blind = '2/0/1 1.008 Blind up/down\n2/0/2 1.007 Blind stop';

  it("keeps the user's functions, and adds those of new addresses", async () => {
    const into = (await imported(csv(lamp))).text.replace('name="Lamp" guessed="true"', 'name="Mine"');
    const { functions, report, text } = await imported(csv(`${lamp}\n1/0/3 5.001 Lamp value\n${blind}`), { into });
    expect(functions).toEqual([
      'light Mine [] switch=1/0/1 switch-status=1/0/2',
      'blind? Blind [] move=2/0/1 stop=2/0/2',
    ]);
    expect(describeReport(report)).toContain('kept    1/0/3    Lamp: function; it could have value="LampValue"');
    expect((await imported(csv(`${lamp}\n${blind}`), { into: text })).text).toBe(text);
  });

  it('does not bring back a guess that was deleted', async () => {
    const into = (await imported(csv(lamp))).text.replace(/<function .*?\/>/s, '');
    expect((await imported(csv(lamp), { into })).text).toBe(into);
  });

  it("gives functions to a file that has none, under the file's ids, and leaves its objects alone", async () => {
    const objects =
      '<objects><object id="a" gad="1/0/1">Lamp switch</object><object id="b" gad="1/0/2">Lamp status</object></objects>';
    const { text } = await imported(csv(lamp), { into: `<config>${objects}</config>` });
    expect(text).toContain(objects);
    expect(text).toMatch(/switch="a"\s+switch-status="b"/);
  });

  it('keeps a type that a function needs', async () => {
    const { text: into } = await imported(csv(lamp));
    const { objects } = await imported(csv('1/0/1 9.001 Lamp switch\n1/0/2 1.011 Lamp status'), { into });
    expect(objects.map(({ type }) => type.id)).toEqual(['1.001', '1.011']);
  });
});

describe('addresses without a usable type', () => {
  const text = csv('1/0/1 DPST-999-1 Odd\n1/0/2 - Blank\n1/0/3 1.001 Lamp');

  it('are told apart', async () => {
    const { objects, report } = await imported(text);
    expect(objects.map(({ type }) => type.id)).toEqual(['raw', '1.001']);
    expect(describeReport(report).at(-1)).toBe(
      'Imported 3 addresses: 2 objects, 1 without a type, 1 of an unsupported type.',
    );
  });

  it('become raw objects on request, until ETS gives a type', async () => {
    const { objects, text: into } = await imported(text, { untyped: 'raw' });
    expect(objects.map(({ type }) => type.id)).toEqual(['raw', 'raw', '1.001']);
    const merged = await imported(csv('1/0/2 9.001 Blank\n1/0/3 - Lamp'), { into, untyped: 'raw' });
    expect(merged.objects.map(({ type }) => type.id)).toEqual(['raw', '9.001', '1.001']);
  });
});

it.each([
  ['the last row', (rows: string[]) => rows.with(3, `${rows[3]}"`), 4],
  ['a row in the middle', (rows: string[]) => rows.with(1, `${rows[1]}"`), 2],
  ['one more separator', (rows: string[]) => rows.with(2, `${rows[2]};"`), 3],
  ['a line of its own', (rows: string[]) => [...rows, '"', ''], 5],
])('warns of a stray quote after %s', async (_, spoil, line) => {
  const rows = csv('1/0/1 1.001 A\n1/0/2 1.001 B\n1/0/3 1.001 C').split('\n');
  const { objects, report } = await imported(spoil(rows).join('\r\n'));
  expect(objects.map(({ caption }) => caption)).toEqual(['A', 'B', 'C']);
  expect(report.warnings).toEqual([expect.stringContaining(`:${line}: Ignored a stray quote`)]);
});

it('recognises the checksum of an import by the released version', () => {
  const text = fs.readFileSync(path.join(import.meta.dirname, 'released-import.xml'), 'utf8');
  expect(isUntouchedImport(text)).toBe(true);
  expect(isUntouchedImport(text.replace('Lamp', 'Lump'))).toBe(false);
});
