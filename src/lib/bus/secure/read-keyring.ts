import { createDecipheriv, createHash } from 'node:crypto';
import { decodeText } from '../../base/decode-text';
import { KnxError, type Place } from '../../base/errors';
import { readFileBytes } from '../../base/files';
import { MEGABYTE } from '../../base/limits';
import { type GroupAddress, type IndividualAddress, parseIndividualAddress } from '../../datapoints/address';
import { childOf, childrenOf, placeOf, type XmlElement } from '../../xml/element';
import { readXml } from '../../xml/read';
import { BLOCK } from './ccm';
import type { Backbone, Keyring, KeyringInterface } from './keyring';
import { deriveKey } from './password-keys';
import { Secret } from './secret';
import { HIGHEST_NUMBER } from './wrapper';

const EXPORT_HINT = 'Export the keyring from ETS: it is a .knxkeys file, under Security in the details of the project.';
/** One with a key for every group address has 4 MB. */
const LARGEST_KEYRING = 16 * MEGABYTE;
/** Random bytes before a password. */
const PASSWORD_START = 8;
const LONGEST_LATENCY = 65_535;

export class WrongKeyringPassword extends KnxError {
  constructor(file: string) {
    super('file', `Wrong password for the keyring ${file}`, {
      hint: "It is the one chosen when ETS exported the keyring, not the project's. If it is right, the file was edited: export it again.",
    });
  }
}

/** A keyring whose password has not been given yet. */
export interface LockedKeyring {
  /** Throws a `WrongKeyringPassword`. */
  unlock(password: string): Promise<Keyring>;
}

export async function readKeyringFile(file: string): Promise<LockedKeyring> {
  return readKeyring(await readFileBytes(file, LARGEST_KEYRING), file);
}

export function readKeyring(bytes: Buffer, file: string): LockedKeyring {
  const root = readRoot(bytes, file);
  const { Project = '', Created = '', CreatedBy = '', Signature = '' } = root.attributes;
  return {
    async unlock(password) {
      const key = await deriveKey('keyring', password);
      if (!signatureOf(root, key).equals(Buffer.from(Signature, 'base64'))) throw new WrongKeyringPassword(file);
      const values = new ValueReader(key, createHash('sha256').update(Created).digest().subarray(0, BLOCK));
      const about = { file, project: Project, created: Created, createdBy: CreatedBy, signature: Signature };
      return { ...about, ...readContent(root, values) };
    },
  };
}

function readRoot(bytes: Buffer, file: string): XmlElement {
  let root: XmlElement;
  try {
    root = readXml(bytes, file);
  } catch (error) {
    if (!(error instanceof KnxError)) throw error;
    // The reader's own words may quote the file.
    throw new KnxError('file', `${file} is not a keyring, or is damaged`, {
      place: bare(error.place),
      hint: EXPORT_HINT,
    });
  }
  if (root.name === 'Keyring' && root.attributes.Signature && root.attributes.Created) return root;
  throw new KnxError('file', `${file} is not a keyring`, { hint: EXPORT_HINT });
}

/** Without the line itself, which holds secrets. */
function bare(place: Place | undefined): Place | undefined {
  return place && { file: place.file, line: place.line, column: place.column };
}

/** It covers every element and attribute, and is the only test of the password. */
function signatureOf(root: XmlElement, key: Buffer): Buffer {
  const hash = createHash('sha256');
  const addText = (text: string): void => void hash.update(Uint8Array.of(Buffer.byteLength(text) & 0xff)).update(text);
  const addElement = (element: XmlElement): void => {
    hash.update(Uint8Array.of(1));
    addText(element.name);
    for (const name of Object.keys(element.attributes).sort()) {
      if (/^(xmlns(:|$)|Signature$)/.test(name)) continue;
      addText(name);
      addText(element.attributes[name] ?? '');
    }
    childrenOf(element).forEach(addElement);
    hash.update(Uint8Array.of(2));
  };
  addElement(root);
  addText(key.toString('base64'));
  return hash.digest().subarray(0, BLOCK);
}

function readContent(
  root: XmlElement,
  values: ValueReader,
): Pick<Keyring, 'backbone' | 'interfaces' | 'groupKeys' | 'devices'> {
  const backbone = childOf(root, 'Backbone');
  const groupKeys = new Map<GroupAddress, Secret<Buffer>>();
  for (const group of childrenOf(childOf(root, 'GroupAddresses'), 'Group')) {
    const [address, key] = [values.number(group, 'Address', 0xffff), values.key(group, 'Key')];
    if (address !== undefined && key) groupKeys.set(address, key);
  }
  return {
    backbone: backbone && readBackbone(backbone, values),
    interfaces: childrenOf(root, 'Interface').map((each) => readInterface(each, values)),
    groupKeys,
    devices: childrenOf(childOf(root, 'Devices'), 'Device').flatMap((device) => {
      const sequenceNumber = values.number(device, 'SequenceNumber', HIGHEST_NUMBER) ?? 0;
      return values.addresses(device, 'IndividualAddress').map((address) => ({ address, sequenceNumber }));
    }),
  };
}

function readBackbone(element: XmlElement, values: ValueReader): Backbone {
  return {
    multicastGroup: element.attributes.MulticastAddress || undefined,
    latency: values.number(element, 'Latency', LONGEST_LATENCY),
    key: values.key(element, 'Key'),
  };
}

function readInterface(element: XmlElement, values: ValueReader): KeyringInterface {
  const groups = new Map<GroupAddress, IndividualAddress[]>();
  for (const group of childrenOf(element, 'Group')) {
    const address = values.number(group, 'Address', 0xffff);
    if (address !== undefined) groups.set(address, values.addresses(group, 'Senders'));
  }
  return {
    type: element.attributes.Type ?? '',
    address: values.addresses(element, 'IndividualAddress')[0],
    host: values.addresses(element, 'Host')[0],
    user: values.number(element, 'UserID', 0xff),
    password: values.password(element, 'Password'),
    authentication: values.password(element, 'Authentication'),
    groups,
  };
}

/** Reads attributes, any of which may be missing. An error names the place and never the value. */
class ValueReader {
  constructor(
    private readonly fileKey: Buffer,
    private readonly initialVector: Buffer,
  ) {}

  number(element: XmlElement, name: string, highest: number): number | undefined {
    const text = element.attributes[name]?.trim();
    if (!text) return undefined;
    if (/^\d+$/.test(text) && Number(text) <= highest) return Number(text);
    throw damaged(element, name, `a number up to ${highest}`);
  }

  addresses(element: XmlElement, name: string): IndividualAddress[] {
    try {
      return element.attributes[name]?.match(/\S+/g)?.map((text) => parseIndividualAddress(text)) ?? [];
    } catch {
      throw damaged(element, name, 'an individual address');
    }
  }

  key(element: XmlElement, name: string): Secret<Buffer> | undefined {
    const bytes = this.decrypt(element, name);
    if (bytes && bytes.length !== BLOCK) throw damaged(element, name, 'a key');
    return bytes && new Secret(bytes);
  }

  password(element: XmlElement, name: string): Secret<string> | undefined {
    const bytes = this.decrypt(element, name);
    if (!bytes) return undefined;
    // The padding can be longer than a block, so it is not that of PKCS#7.
    const end = bytes.length - (bytes.at(-1) ?? 0);
    if (end < PASSWORD_START) throw damaged(element, name, 'a password');
    const text = bytes.subarray(PASSWORD_START, end);
    return new Secret(text.every((byte) => byte < 0x80) ? text.toString() : decodeText(text).text);
  }

  private decrypt(element: XmlElement, name: string): Buffer | undefined {
    const bytes = Buffer.from(element.attributes[name] ?? '', 'base64');
    if (bytes.length === 0) return undefined;
    if (bytes.length % BLOCK !== 0) throw damaged(element, name, 'an encrypted value');
    return createDecipheriv('aes-128-cbc', this.fileKey, this.initialVector).setAutoPadding(false).update(bytes);
  }
}

function damaged(element: XmlElement, name: string, expected: string): KnxError {
  const problem = `The keyring's ${name} of <${element.name}> is not ${expected}`;
  return new KnxError('file', problem, { place: bare(placeOf(element, name)), hint: EXPORT_HINT });
}
