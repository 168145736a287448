import type { Attributes } from '../../xml/element';
import { type Archive, type ArchiveEntry, unpackedSize } from './archive';
import { type EtsType, parseEtsTypes, typeOfSize } from './ets-type';
import type { DeviceObject } from './installation';
import { detached, visitXml, type XmlVisitor } from './xml-stream';

/** What is known about a communication object. */
export interface ObjectFacts {
  readonly types: readonly EtsType[];
  readonly size?: string;
  /** Such as `Channel A`. */
  readonly text?: string;
  /** Such as `Switch on/off`. */
  readonly purpose?: string;
  /** The flags T and W. */
  readonly sends?: boolean;
  readonly listens?: boolean;
}

export const HARDWARE_FILE = /\/M-[^/]+\/Hardware\.xml$/i;
export const PROGRAM_FILE = /\/M-[^/_]+_A-[^/]+\.xml$/i;
/** More than a device can have: objects are numbered with 16 bits. */
const MOST_OBJECTS = 100_000;

/**
 * Looks objects up in their manufacturers' data. That is nearly all of a project's bulk, so only the application
 * programs of these objects are unpacked, and each only as far as its last wanted object.
 */
export async function describeObjects(
  archive: Archive,
  objects: ReadonlySet<DeviceObject>,
  onProgress: (fraction: number) => void,
): Promise<Map<DeviceObject, ObjectFacts>> {
  const programOf = await readHardware(archive, new Set(Array.from(objects, ({ device }) => device.hardwareProgramId)));
  const wantedByProgram = new Map<string, Set<string>>();
  const refIds = new Map<DeviceObject, string>();
  for (const object of objects) {
    const programId = programIdOfObject(object, programOf);
    if (programId === undefined) continue;
    const refId = fullRefId(object.refId, programId);
    refIds.set(object, refId);
    wantedByProgram.set(programId, (wantedByProgram.get(programId) ?? new Set<string>()).add(refId));
  }

  const files = archive.find(PROGRAM_FILE).flatMap((entry) => {
    const wanted = wantedByProgram.get(programIdOf(entry));
    return wanted ? { entry, wanted } : [];
  });
  const found = new Map<string, ObjectFacts>();
  const total = unpackedSize(files.map(({ entry }) => entry));
  let done = 0;
  for (const { entry, wanted } of files) {
    await visitXml(archive, entry, new ProgramVisitor(wanted, found), (bytes) => onProgress((done + bytes) / total));
    done += entry.uncompressedSize;
  }

  const facts = new Map<DeviceObject, ObjectFacts>();
  for (const object of objects) {
    const known = inherit(object, found.get(refIds.get(object) ?? ''));
    const bySize = typeOfSize(known.size);
    facts.set(object, known.types.length === 0 && bySize ? { ...known, types: [bySize] } : known);
  }
  return facts;
}

/** The application program of each wanted `Hardware2Program`. */
async function readHardware(archive: Archive, wanted: ReadonlySet<string>): Promise<Map<string, string>> {
  const programOf = new Map<string, string>();
  let current = '';
  const visitor: XmlVisitor = {
    open(name, { Id = '', RefId }) {
      if (name === 'Hardware2Program') current = Id;
      if (name === 'ApplicationProgramRef' && wanted.has(current) && !programOf.has(current)) {
        programOf.set(detached(current), detached(RefId));
      }
    },
  };
  if (wanted.size > 0) for (const entry of archive.find(HARDWARE_FILE)) await visitXml(archive, entry, visitor);
  return programOf;
}

function programIdOf({ filename }: ArchiveEntry): string {
  return filename.replace(/^.*[/\\]/s, '').slice(0, -'.xml'.length);
}

function programIdOfObject({ refId, device }: DeviceObject, programOf: Map<string, string>): string | undefined {
  // Up to ETS 5.6, the reference starts with the program's id.
  return /^M-[^_]+_A-[^_]+/.exec(refId)?.[0] ?? programOf.get(device.hardwareProgramId);
}

/** A program defines a module once, so `MD-1_M-1_MI-1_O-2-1_R-1` is its `MD-1_O-2-1_R-1`. */
function fullRefId(refId: string, programId: string): string {
  const parts = (refId.startsWith(programId) ? refId.slice(programId.length + 1) : refId).split('_');
  const modules = [parts.find((part) => part.startsWith('MD-')), parts.findLast((part) => part.startsWith('SM-'))];
  const object = parts.filter((part) => /^[OR]-/.test(part));
  return [programId, ...modules.filter(Boolean), ...object].join('_');
}

function inherit(own: ObjectFacts, base: ObjectFacts | undefined): ObjectFacts {
  return {
    types: own.types.length > 0 ? own.types : (base?.types ?? []),
    size: own.size || base?.size,
    text: own.text || base?.text,
    purpose: own.purpose || base?.purpose,
    sends: own.sends ?? base?.sends,
    listens: own.listens ?? base?.listens,
  };
}

/** Finds the wanted `ComObjectRef`s of one application program. The `ComObject`s that they refine come before them. */
class ProgramVisitor implements XmlVisitor {
  private readonly objects = new Map<string, ObjectFacts>();

  /** It takes ids out of `wanted` as it puts their facts into `found`. */
  constructor(
    private readonly wanted: Set<string>,
    private readonly found: Map<string, ObjectFacts>,
  ) {}

  open(name: string, attributes: Attributes): void {
    const { Id = '', RefId = '' } = attributes;
    if (name === 'ComObject' && this.objects.size < MOST_OBJECTS) this.objects.set(detached(Id), factsOf(attributes));
    if (name === 'ComObjectRef' && this.wanted.delete(Id)) {
      this.found.set(detached(Id), inherit(factsOf(attributes), this.objects.get(RefId)));
    }
  }

  isDone(): boolean {
    return this.wanted.size === 0;
  }
}

export function factsOf(attributes: Attributes): ObjectFacts {
  const { DatapointType, ObjectSize, Text, FunctionText, TransmitFlag, WriteFlag } = attributes;
  const isSet = (flag: string | undefined): boolean | undefined => (flag ? flag === 'Enabled' : undefined);
  return {
    types: parseEtsTypes(DatapointType),
    size: detached(ObjectSize),
    text: detached(Text),
    purpose: detached(FunctionText),
    sends: isSet(TransmitFlag),
    listens: isSet(WriteFlag),
  };
}
