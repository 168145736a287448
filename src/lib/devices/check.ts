import type { Clock } from '../time/clock';
import { quote } from '../base/errors';
import type { Finding } from '../config/findings';
import { formatGroupAddress, formatIndividualAddress } from '../datapoints/address';
import { datapointType, sameFamily } from '../datapoints/registry';
import { labelOf } from './definition';
import type { Device } from './device';
import type { GroupObject } from './group-object';
import { computeMapTable, describeJobs, flagsOf } from './tables';

/** What devices can start with, but is probably not meant. */
export function warningsOf(devices: readonly Device[], clock: Clock): Finding[] {
  return [
    ...devices.flatMap((device) => [
      ...(device.blocks.size === 0 ? [warning(`${device.label} has no block`, 'Add one with ets.register().')] : []),
      ...device.datapoints.flatMap(checkObject),
      ...describeJobs(device, clock)
        .filter(({ nextRun }) => !nextRun)
        .map(({ block, trigger }) => warning(`${labelOf(block)}: The job "${trigger}" has no time in the future`)),
    ]),
    ...checkAddresses(devices),
    ...checkSources(devices),
  ];
}

/** The tables as data. */
export function describeDevice(device: Device, clock: Clock): Record<string, unknown> {
  const describeObject = (object: GroupObject): Record<string, unknown> => ({
    name: object.name,
    access: object.access,
    type: object.dptId,
    value: object.value ?? null,
    flags: object.flags ? flagsOf(object) : null,
    priority: object.priority,
    gads: object.addresses.map(formatGroupAddress),
  });
  return {
    name: device.name,
    individualAddress: formatIndividualAddress(device.address),
    blocks: [...device.blocks.values()].map(({ name, desc, datapoints }) => ({
      name,
      desc,
      datapoints: [...datapoints.values()].map(describeObject),
    })),
    mapTable: computeMapTable(device),
    jobs: describeJobs(device, clock).map((job) => ({
      ...job,
      nextRun: job.nextRun ? clock.zone.iso(job.nextRun.getTime()) : null,
    })),
  };
}

function warning(problem: string, hint?: string): Finding {
  return { severity: 'warning', problem, hint };
}

function checkObject(object: GroupObject): Finding[] {
  const { flags, label, access, addresses } = object;
  if (!flags) return [];
  if (addresses.length === 0) return [warning(`${label}: It is woven to no address`)];
  const lacks = (problem: string, hint: string): Finding[] => [
    warning(`${label}: With the flags ${quote(flagsOf(object))}, ${problem}`, hint),
  ];
  if (!flags.communicate) return lacks('it neither sends nor hears', 'Add C.');
  if (flags.readOnConnect && !flags.update) return lacks('it ignores the answer that it asks for', 'Add U.');
  if (access === 'input' && !flags.write && !flags.update) return lacks('this input hears nothing', 'Add W.');
  const sends = flags.transmit || flags.stateless || flags.read;
  return access === 'output' && !sends ? lacks('this output sends nothing by itself', 'Add T.') : [];
}

function checkAddresses(devices: readonly Device[]): Finding[] {
  const addresses = new Set(devices.flatMap(({ line }) => line.woven.map(([address]) => address)));
  const nameOf = ({ name, block }: GroupObject): string => `${name} (${block})`;
  return [...addresses].flatMap((address) => {
    const gad = formatGroupAddress(address);
    const objects = devices.flatMap(({ line }) => line.at(address));
    const findings: Finding[] = [];
    const answering = objects.filter(({ flags }) => flags?.read && flags.communicate).map(nameOf);
    if (answering.length > 1) {
      findings.push(warning(`A read of ${gad} is answered by ${answering.join(' and ')}`, 'Leave flag R on one.'));
    }
    const mapped = devices.map(({ gadMap }) => gadMap.get(gad)?.dptId).find(Boolean);
    const [first] = objects;
    const type = mapped === undefined ? first?.type : datapointType(mapped);
    const witness = mapped === undefined && first ? nameOf(first) : 'the address map';
    for (const object of objects) {
      if (!type || sameFamily(object.type, type)) continue;
      findings.push(warning(`${object.label}: Its type is ${object.dptId}, but ${witness} has ${type.id} on ${gad}`));
    }
    return findings;
  });
}

function checkSources(devices: readonly Device[]): Finding[] {
  return devices.flatMap((device) => {
    const first = devices.find(({ address }) => address === device.address);
    if (device.address === 0 || !first || first === device) return [];
    const problem = `${device.label} has the address of ${quote(first.name)}, so each drops the other's telegrams`;
    return [warning(problem, 'Give it another individualAddress.')];
  });
}
