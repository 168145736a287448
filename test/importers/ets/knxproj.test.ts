import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { KnxError } from '../../../src/lib/base/errors';
import { ets6ArchivePassword } from '../../../src/lib/importers/ets/password';
import { etsToConfigText } from '../../../src/lib/importers/ets/to-config';
import { device, groupAddress, installation, knxproj, PROGRAM, zip } from './fixtures.mjs';
import { outline, read } from './read';

const SWITCH = 'DatapointType="DPST-1-1"';
const lamp = groupAddress(1, 'Küche', SWITCH);
const LAMP = ['1/1/1 Lights/Ground floor/Küche 1.001'];

describe('projects', () => {
  it.each([11, 14, 20, 21, 23])('reads schema %i, and ignores a password that is not needed', async (schema) => {
    const project = await read(await knxproj({ schema, addresses: lamp }), { password: 'needless' });
    expect(project.name).toBe('Villa');
    expect(outline(project)).toEqual(LAMP);
  });

  it('reads every installation, and says which address two of them share', async () => {
    const second = installation({ addresses: groupAddress(1, 'Twin') + groupAddress(2, 'Shed') });
    const project = await read(await knxproj({ addresses: lamp, files: { 'P-0001/1.xml': second } }));
    expect(outline(project)).toEqual([...LAMP, '1/1/2 Lights/Ground floor/Shed ?']);
    expect(project.warnings).toEqual(['Left out 1/1/1 Twin: the address is already Küche.']);
  });

  it('reads a project that was packed again inside a folder', async () => {
    const files = { 'house/P-0001/0.xml': installation({ addresses: lamp }), '__MACOSX/house/P-0001/0.xml': '\0' };
    expect(outline(await read(await zip(files)))).toEqual(LAMP);
  });

  it("does not take a coupler's filter table for addresses", async () => {
    const devices = '<AdditionalGroupAddresses><GroupAddress Address="9"/></AdditionalGroupAddresses>';
    expect(outline(await read(await knxproj({ addresses: lamp, devices })))).toEqual(LAMP);
  });

  it('puts up with control characters that were pasted into ETS', async () => {
    const addresses = groupAddress(1, 'Küche', `${SWITCH} Comment="a&#x1;b\x02"`);
    expect(outline(await read(await knxproj({ addresses })))).toEqual(LAMP);
  });

  it('knows that an address is secure, and forgets its key', async () => {
    const project = await read(await knxproj({ addresses: groupAddress(1, 'Door', `${SWITCH} Key="c2VjcmV0"`) }));
    expect(project.addresses[0].isSecure).toBe(true);
    expect(JSON.stringify(project) + etsToConfigText(project)).not.toContain('c2VjcmV0');
  });

  it('reports progress that only grows, up to 1', async () => {
    const fractions: number[] = [];
    const programs = { [PROGRAM]: '<Parameter/>'.repeat(50_000) };
    const devices = device(1, '<ComObjectInstanceRef RefId="O-1_R-1" Links="GA-1"/>');
    const archive = await knxproj({ addresses: groupAddress(1, 'A'), devices, programs });
    await read(archive, { onProgress: (fraction) => fractions.push(fraction) });
    expect(new Set(fractions).size).toBeGreaterThan(3);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.at(-1)).toBe(1);
  });
});

describe('passwords', () => {
  it('derives the password of ETS 6', () => {
    expect(ets6ArchivePassword('test')).toBe('2+IIP7ErCPPKxFjJXc59GFx2+w/1VTLHjJ2duc04CYQ=');
  });

  it.each([11, 20, 21])('opens schema %i with the right one only', async (schema) => {
    const archive = await knxproj({ schema, addresses: lamp, password: 'Grüße €' });
    expect(outline(await read(archive, { password: 'Grüße €' }))).toEqual(LAMP);
    await expect(read(archive, { password: 'Grüsse' })).rejects.toThrow(/^Wrong password for/);
    await expect(read(archive)).rejects.toThrow(/is protected by a password.*--password/);
  });

  it("calls a password wrong even if it passes ZipCrypto's test of one byte", async () => {
    const { Uint8ArrayReader, ZipReader } = await import('@zip.js/zip.js');
    const inner = await zip({ '0.xml': installation({ addresses: lamp }) }, { zipCrypto: true, password: 'right' });
    const [entry] = await new ZipReader(new Uint8ArrayReader(new Uint8Array(inner))).getEntries();
    const passes = (password: string) =>
      entry.getData(new WritableStream(), { password, checkPasswordOnly: true, useWebWorkers: false }).then(
        () => true,
        () => false,
      );
    let lucky = 0;
    while (!(await passes(String(lucky)))) lucky++;
    await expect(read(await zip({ 'P-0001.zip': inner }), { password: String(lucky) })).rejects.toThrow(/^Wrong/);
  });

  it('asks again after a wrong answer, three times at most, and only if it must', async () => {
    const archive = await knxproj({ addresses: lamp, password: 'right' });
    const askPassword = vi.fn().mockResolvedValueOnce('wrong').mockResolvedValueOnce('right').mockResolvedValue('');
    expect(outline(await read(archive, { askPassword }))).toEqual(LAMP);
    await expect(read(archive, { askPassword })).rejects.toThrow(/^Wrong password/);
    await read(await knxproj({ addresses: lamp }), { askPassword });
    expect(askPassword).toHaveBeenCalledTimes(2 + 3);
  });
});

describe('missing types', () => {
  const object = (id: string, own: string, ref = '') =>
    `<ComObject Id="${PROGRAM}_${id}" ${own}/><ComObjectRef Id="${PROGRAM}_${id}_R-1" RefId="${PROGRAM}_${id}" ${ref}/>`;
  const programs = {
    [PROGRAM]: [
      object('O-1', 'DatapointType="DPST-9-1" ObjectSize="2 Bytes"'),
      object('O-2', 'DatapointType="DPST-9-1"', 'DatapointType="DPST-9-4"'),
      object('O-3', 'ObjectSize="1 Bit"'),
      object('O-4', 'ObjectSize="1 Bit"', 'ObjectSize="4 Bit"'),
      object('O-5', 'ObjectSize="2 Bytes"'),
      object('O-6', 'DatapointType="DPST-5-1 DPST-5-4"'),
      object('MD-1_O-2-1', 'DatapointType="DPST-13-10"'),
      object('MD-4_SM-1_O-3-1', 'DatapointType="DPST-7-600"'),
    ].join(''),
  };
  const linked = (id: string, own = '') => `<ComObjectInstanceRef RefId="${id}_R-1" Links="GA-9 GA-1" ${own}/>`;
  const infer = async (objects: string, own = '', schema = 21) => {
    const archive = await knxproj({
      addresses: groupAddress(1, 'A', own),
      devices: device(1, objects),
      programs,
      schema,
    });
    return read(archive);
  };

  it.each([
    ['the object', linked('O-1'), '9.001'],
    ['its reference before the object', linked('O-2'), '9.004'],
    ['the project before the reference', linked('O-2', 'DatapointType="DPST-9-7"'), '9.007'],
    ['one bit', linked('O-3'), '1.xxx'],
    ['the size of the reference', linked('O-4'), '3.xxx'],
    ['nothing, if there is only a size in bytes', linked('O-5'), '?'],
    ['the family of an object with several types', linked('O-6'), '5.xxx'],
    ['the family of objects that differ', linked('O-1') + linked('O-2'), '9.xxx'],
    ['the one object that has a type', linked('O-1') + linked('O-5'), '9.001'],
    ['nothing, if families differ', linked('O-1') + linked('O-3'), '?'],
    ['a module', linked('MD-1_M-1_MI-1_O-2-1'), '13.010'],
    ['a submodule', linked('MD-4_M-15_MI-1_SM-1_M-1_MI-1-1-2_SM-1_O-3-1'), '7.600'],
    ['nothing, if the program lacks the object', linked('O-99'), '?'],
  ])('takes %s', async (_, objects, type) => {
    expect(outline(await infer(objects))).toEqual([`1/1/1 Lights/Ground floor/A ${type}`]);
  });

  it("prefers the address's own type", async () => {
    const { addresses } = await infer(linked('O-1'), 'DatapointType="DPT-7"');
    expect(addresses[0].type).toEqual({ main: 7 });
    expect(addresses[0].isTypeInferred).toBeFalsy();
  });

  it.each(['Send', 'Receive'])('follows the %s connectors of ETS 4', async (connector) => {
    const objects = `<ComObjectInstanceRef RefId="${PROGRAM}_O-2_R-1">
      <Connectors><${connector} GroupAddressRefId="P-0001-0_GA-1"/></Connectors></ComObjectInstanceRef>`;
    expect((await infer(objects, '', 11)).addresses[0]).toMatchObject({
      type: { main: 9, sub: 4 },
      isTypeInferred: true,
    });
  });
});

describe('functions and rooms', () => {
  const addresses = [1, 2, 3, 4, 5].map((n) => groupAddress(n, `A${n}`, SWITCH)).join('');
  const space = (type: string, name: string, inside: string) =>
    `<Space Type="${type}" Name="${name}">${inside}</Space>`;
  const func = (...members: [string, number][]) =>
    `<Function>${members.map(([role, n]) => `<GroupAddressRef Role="${role}" RefId="P-0001-0_GA-${n}"/>`).join('')}</Function>`;

  it('gives a command its status and its room, and a central command neither', async () => {
    const spaces =
      space('Room', 'Kitchen', func(['SwitchOnOff', 1], ['InfoOnOff', 2], ['SwitchOnOff', 5])) +
      space('Room', 'Hall', func(['DimmingValue', 3], ['DR-4', 4]) + func(['SwitchOnOff', 5], ['InfoOnOff', 4]));
    const project = await read(await knxproj({ addresses, spaces }));
    expect(project.addresses.map(({ status, room }) => [status, room])).toEqual([
      [0x902, 'Kitchen'],
      [undefined, 'Kitchen'],
      [0x904, 'Hall'],
      [undefined, 'Hall'],
      [undefined, undefined],
    ]);
  });

  it('tells rooms of the same name apart', async () => {
    const floor = (name: string, n: number) => space('Floor', name, space('Room', 'Bath', func(['SwitchOnOff', n])));
    const project = await read(await knxproj({ addresses, spaces: floor('Ground', 1) + floor('Attic', 2) }));
    expect(project.addresses.slice(0, 2).map(({ room }) => room)).toEqual(['Bath (Ground)', 'Bath (Attic)']);
  });

  it('takes the room of the devices, unless they are in a cabinet or in several rooms', async () => {
    const links = (n: number, ids: string) => device(n, `<ComObjectInstanceRef RefId="O-1_R-1" Links="${ids}"/>`);
    const holds = (n: number) => `<DeviceInstanceRef RefId="P-0001-0_DI-${n}"/>`;
    const devices = links(1, 'GA-1 GA-2') + links(2, 'GA-2') + links(3, 'GA-1 GA-3');
    const spaces =
      space('Room', 'Kitchen', holds(1)) + space('Room', 'Hall', holds(2) + space('DistributionBoard', 'B', holds(3)));
    const project = await read(await knxproj({ addresses, devices, spaces }));
    expect(project.addresses.slice(0, 3).map(({ room }) => room)).toEqual(['Kitchen', undefined, undefined]);
  });
});

describe('bad archives', () => {
  /** Changes the unpacked size that the archive's directory declares for its last entry. */
  const declaring = (archive: Buffer, size: number) => {
    archive.writeUInt32LE(size, archive.lastIndexOf('PK\x01\x02') + 24);
    return archive;
  };

  it('names a truncated one', async () => {
    const archive = await knxproj({ addresses: lamp });
    for (const length of [4, 100, archive.length - 30]) {
      await expect(read(archive.subarray(0, length))).rejects.toThrow(/is truncated or damaged/);
    }
  });

  it('names the entry that is damaged', async () => {
    const archive = await zip({ 'P-0001/0.xml': installation({ addresses: lamp }) }, { level: 0 });
    archive.write('X', archive.indexOf('Lights'));
    await expect(read(archive)).rejects.toThrow(/is damaged: cannot unpack P-0001\/0.xml/);
  });

  it('names the place in XML that is damaged', async () => {
    const archive = await zip({ 'P-0001/0.xml': installation({ addresses: lamp }).slice(0, -20) });
    await expect(read(archive)).rejects.toThrow(/P-0001\/0.xml in .* is damaged at \d+:\d+/);
  });

  it.each([
    ['notes.txt', /not an ETS project. In ETS/],
    ['house.knxproj', /unpack it/],
    ['knx_master.xml', /product data/],
    ['ets.pr_', /ETS 3/],
    ['xl/workbook.xml', /save it as CSV/],
  ])('explains an archive that holds %s', async (name, message) => {
    await expect(read(await zip({ [name]: 'x' }))).rejects.toThrow(message);
  });

  it('refuses a bomb before it unpacks anything, also inside the protected part', async () => {
    const bomb = declaring(await zip({ '0.xml': 'x' }), 2 ** 30 + 1);
    await expect(read(bomb)).rejects.toThrow(/larger than the limit of 1024 MB/);
    await expect(read(await zip({ 'P-0001.zip': bomb }))).rejects.toMatchObject({ code: 'limit' });
  });

  it('stops a bomb that hides its size', async () => {
    const bomb = declaring(await zip({ 'P-0001/0.xml': `<KNX>${'<a/>'.repeat(1e6)}</KNX>` }), 1000);
    await expect(read(bomb)).rejects.toThrow(/is damaged: cannot unpack/);
  });

  it('refuses endless nesting, and expands no entity', async () => {
    await expect(read(await zip({ 'P-0001/0.xml': '<a>'.repeat(100) }))).rejects.toThrow(/deeper than the limit of 64/);
    const entities = '<!DOCTYPE KNX [<!ENTITY a "aaaa">]><KNX Name="&a;"/>';
    await expect(read(await zip({ 'P-0001/0.xml': entities }))).rejects.toThrow(/undefined entity/);
  });

  it('answers any changed byte with the same project or an error of its own', async () => {
    const archive = await knxproj({ addresses: lamp, schema: 20 });
    await fc.assert(
      fc.asyncProperty(fc.nat(archive.length - 1), fc.nat(255), async (index, byte) => {
        const changed = Buffer.from(archive).fill(byte, index, index + 1);
        const result = await read(changed).catch((error: unknown) => error);
        if (result instanceof Error) expect(result).toBeInstanceOf(KnxError);
        else expect(outline(result)).toEqual(LAMP);
      }),
      { seed: 6, numRuns: 200 },
    );
  });
});
