import { countOf, escapeControls } from '../../../base/text';
import type { DeviceInfo } from '../../../bus/management/device-info';
import { type DeviceIdentity, hexWord, wrongLineHint } from '../../../bus/management/identity';
import type { DeviceInProgrammingMode } from '../../../bus/management/programming-mode';
import type { ScanResult } from '../../../bus/management/scan';
import { parseIndividualAddress } from '../../../datapoints/address';
import { deviceName, type ProjectDevices } from '../../connect/read-project';
import type { Output } from '../../framework/output';
import { printFacts, tabbed } from '../layout';
import { printTable } from '../table';

/** With what an ETS project says about the device. */
type Named<T> = T & { readonly name?: string; readonly room?: string };

export interface ScannedDevice extends Named<Omit<DeviceIdentity, 'state'>> {
  readonly state: DeviceIdentity['state'] | 'missing';
  /** Only with a project: whether that lacks the address. */
  readonly unexpected?: boolean;
}

const STATES = { present: 'present', secured: 'present, secured', taken: 'taken, no answer', missing: 'missing' };
const EXPLANATIONS = {
  secured: 'It uses KNX Secure, and tells the rest only to ETS.',
  taken: 'Something has this address but tells nothing: a tunnel, or a device that is busy with ETS.',
};

const SCAN_COLUMNS = [
  { title: 'Address' },
  { title: 'State' },
  { title: 'Mask', expendable: 2 },
  { title: 'System', expendable: 4 },
  { title: 'Name', expendable: 1 },
  { title: 'Room', expendable: 3 },
];

export function withProjectName<T extends { readonly address: string }>(
  device: T,
  project: ProjectDevices | undefined,
): Named<T> {
  const planned = project?.get(device.address);
  return { ...device, name: planned && deviceName(planned), room: planned?.room };
}

/** `planned` are the project's devices on that line. A tunnel need not answer, and our own address was not asked. */
export function compareWithProject(
  { devices, ownAddress }: ScanResult,
  planned: ProjectDevices | undefined,
): ScannedDevice[] {
  if (!planned) return [...devices];
  const found = new Set([ownAddress, ...devices.map(({ address }) => address)]);
  const missing = [...planned]
    .filter(([address, { isTunnel }]) => !isTunnel && !found.has(address))
    .map(([address]) => ({ address, state: 'missing' as const }));
  return [...devices, ...missing]
    .map((device) => ({ ...withProjectName(device, planned), unexpected: !planned.has(device.address) }))
    .sort((a, b) => parseIndividualAddress(a.address) - parseIndividualAddress(b.address));
}

export async function printScan(
  output: Output,
  devices: readonly ScannedDevice[],
  { line, ownAddress }: { line: string; ownAddress: string | undefined },
): Promise<void> {
  const { red, yellow } = await output.colours();
  const stateOf = ({ state, unexpected }: ScannedDevice): string => {
    if (unexpected) return yellow(state === 'present' ? 'unexpected' : `${STATES[state]}, unexpected`);
    return state === 'missing' ? red(state) : STATES[state];
  };
  const rows = devices.map((device) => {
    const { address, mask = '', system = '', name = '', room = '' } = device;
    return [address, stateOf(device), mask, system, escapeControls(name), escapeControls(room)];
  });
  if (!output.isTerminal) output.lines(rows.map((row) => tabbed(row)));
  else if (rows.length > 0) await printTable(output, SCAN_COLUMNS, rows);

  const count = (...states: ScannedDevice['state'][]): number =>
    devices.filter(({ state }) => states.includes(state)).length;
  const unexpected = devices.filter((device) => device.unexpected).length;
  const summary = [
    `${countOf(count('present', 'secured'), 'device')} on line ${line}`,
    count('taken') > 0 && `${countOf(count('taken'), 'more address', 'more addresses')} taken`,
    count('missing') > 0 && `${count('missing')} missing`,
    unexpected > 0 && `${unexpected} not in the project`,
  ];
  const own = ownAddress?.startsWith(`${line}.`) ? ` ${ownAddress} is our own address.` : '';
  output.note(`${summary.filter(Boolean).join(', ')}.${own}`);
  const hint = count('present', 'secured', 'taken') === 0 ? wrongLineHint(ownAddress) : undefined;
  if (hint) output.note(hint);
}

export async function printDeviceInfo(output: Output, info: Named<DeviceInfo>): Promise<void> {
  const { mask, system, manufacturer, manufacturerId, programmingMode, state } = info;
  const code = manufacturerId === undefined ? undefined : `M-${hexWord(manufacturerId)}`;
  const facts = {
    Address: info.address,
    Name: info.name,
    Room: info.room,
    Mask: system ? `${mask} (${system})` : mask,
    Manufacturer: manufacturer ? `${manufacturer} (${code})` : code,
    'Serial number': info.serialNumber,
    'Order number': info.orderNumber,
    'Programming mode': programmingMode === undefined ? undefined : programmingMode ? 'on' : 'off',
  };
  await printFacts(
    output,
    Object.entries(facts).flatMap(([label, text]) =>
      text === undefined ? [] : [[label, escapeControls(text)] as const],
    ),
  );
  if (state !== 'present') output.note(EXPLANATIONS[state]);
}

export async function printProgrammingMode(
  output: Output,
  devices: readonly Named<DeviceInProgrammingMode>[],
): Promise<void> {
  const rows = devices.map(({ address, name = '', room = '' }) => [
    address,
    escapeControls(name),
    escapeControls(room),
  ]);
  if (devices.length === 0) output.note('No device is in programming mode.');
  else if (output.isTerminal)
    await printTable(output, [{ title: 'Address' }, { title: 'Name' }, { title: 'Room' }], rows);
  else output.lines(rows.map((row) => tabbed(row)));
  for (const { address, count } of devices) if (count > 1) output.note(`${count} devices have the address ${address}.`);
}
