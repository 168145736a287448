import { KnxError } from '../../base/errors';
import { Archive, type ArchiveSource, unpackedSize } from './archive';
import { findChannels } from './channels';
import { commonType } from './ets-type';
import { findRoleTypes, findRooms, findSharedCommands, findStatuses, readFunctions } from './functions';
import { type DeviceObject, Installation } from './installation';
import { unlock } from './password';
import { describeObjects, type ObjectFacts, PROGRAM_FILE } from './products';
import type { EtsAddress, EtsProject, ReadOptions } from './project';
import { listDevices } from './topology';
import { detached, visitXml } from './xml-stream';

const PROTECTED_PROJECT = /\/P-[^/]+\.zip$/i;
const INSTALLATION_FILE = /(^|\/P-[^/]+)\/\d+\.xml$/i;
const PROJECT_FILE = /(^|\/P-[^/]+)\/project\.xml$/i;

/** Other archives that people take for a project: a file inside, and what to do instead. */
const LOOKALIKES = [
  [/\.knxproj$/i, 'It holds a .knxproj file: unpack it, and import that.'],
  [/\/knx_master\.xml$/i, 'It holds product data, as a .knxprod file does. Export the project from ETS.'],
  [/\.(pr|vd)_$/i, 'It comes from ETS 3 or older: convert it with a newer ETS, or use the OPC export (.esf).'],
  [/\/xl\/workbook\.xml$|^\/content\.xml$/i, 'It is a spreadsheet: save it as CSV.'],
] as const;

/** Reads a project of ETS 4, 5 or 6. */
export async function readKnxproj(source: ArchiveSource, file: string, options: ReadOptions): Promise<EtsProject> {
  const outer = await Archive.open(source, file);
  const [protectedProject] = outer.find(PROTECTED_PROJECT);
  const archive = protectedProject ? await outer.openInner(protectedProject) : outer;
  const files = archive.find(INSTALLATION_FILE).sort((a, b) => a.filename.localeCompare(b.filename, 'en'));
  const [projectFile] = archive.find(PROJECT_FILE);
  if (!files[0]) {
    const [, hint] = LOOKALIKES.find(([path]) => outer.find(path).length > 0) ?? [];
    throw new KnxError('file', `${file} is a ZIP archive, but not an ETS project`, {
      hint: hint ?? 'In ETS, export the project as a .knxproj file.',
    });
  }
  await unlock(archive, projectFile ?? files[0], options);

  let name: string | undefined;
  if (projectFile) {
    await visitXml(archive, projectFile, {
      open(element, { Name }) {
        if (element === 'ProjectInformation') name = detached(Name);
      },
    });
  }

  const total = unpackedSize([...files, ...outer.find(PROGRAM_FILE)]);
  const installations: Installation[] = [];
  let done = 0;
  for (const entry of files) {
    const installation = new Installation(file);
    await visitXml(archive, entry, installation, (bytes) => options.onProgress?.((done + bytes) / total));
    installations.push(installation);
    done += entry.uncompressedSize;
  }

  const facts = await describeObjects(outer, new Set(installations.flatMap(objectsToLookUp)), (fraction) =>
    options.onProgress?.((done + fraction * (total - done)) / total),
  );
  const addresses = installations.flatMap((installation) => completeAddresses(installation, facts));
  const devices = options.withDevices ? { devices: await listDevices(outer, installations) } : {};
  const functions = installations.flatMap(readFunctions);
  const channels = installations.flatMap((installation) => findChannels(installation, facts));
  return { format: 'knxproj', name, addresses, functions, channels, ...devices, warnings: [] };
}

/** The manufacturers' data tell a missing type, and the channel of an address that is in no function. */
function objectsToLookUp({ addresses, objectsByAddress, functions }: Installation): DeviceObject[] {
  const inFunctions = new Set(functions.flatMap(({ members }) => members.map(({ addressId }) => addressId)));
  return [...addresses].flatMap(([id, { type }]) =>
    type && inFunctions.has(id) ? [] : (objectsByAddress.get(id) ?? []),
  );
}

function completeAddresses(installation: Installation, facts: Map<DeviceObject, ObjectFacts>): EtsAddress[] {
  const { addresses, objectsByAddress, functions } = installation;
  const statuses = findStatuses(functions);
  const rooms = findRooms(installation);
  const shared = findSharedCommands(functions);
  const roleTypes = findRoleTypes(functions);
  return Array.from(addresses, ([id, entry]) => {
    const status = addresses.get(statuses.get(id) ?? '')?.address;
    const isCentral = entry.isCentral === true || (shared.has(id) && status === undefined);
    const placed = { ...entry, room: rooms.get(id), status, isCentral };
    if (entry.type) return placed;
    const linked = objectsByAddress.get(id)?.flatMap((object) => facts.get(object) ?? []) ?? [];
    const type = commonType(linked.flatMap(({ types }) => types));
    const ofRole = roleTypes.get(id);
    // A role may name the subtype where the devices tell only the family.
    const refines = type?.sub === undefined && (type ?? ofRole)?.main === ofRole?.main;
    if (ofRole && refines) return { ...placed, type: ofRole, isTypeOfRole: true };
    return { ...placed, type, isTypeInferred: type !== undefined, size: linked.find(({ size }) => size)?.size };
  });
}
