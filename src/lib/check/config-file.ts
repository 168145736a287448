import { KnxError } from '../base/errors';
import { readFileBytes } from '../base/files';
import { type Finding, throwIfBroken } from '../config/findings';
import { type HouseConfig, readHouseConfig } from '../engine/grammar';
import { readXml } from '../xml/read';

/** A configuration as it was read, with what is wrong with it. */
export interface ConfigSource {
  readonly config: HouseConfig;
  readonly findings: readonly Finding[];
  /** Absent if it did not come from a file. */
  readonly file?: string;
  /** The file's content, if it is in linknx's format and so may be saved over. */
  readonly bytes?: Buffer;
  /** The bus coupler that an eibdef.xml asks for. */
  readonly device?: string;
}

/** Reads a configuration with all its faults. Only a file that is unreadable, or no XML, makes it throw. */
export async function inspectConfigFile(file: string): Promise<ConfigSource> {
  const bytes = await readFileBytes(file);
  const root = readXml(bytes, file);
  if (root.name !== 'eib') return { ...readHouseConfig(root), file, bytes };
  const { readEibdef } = await import('./eibdef-source');
  return { ...readEibdef(root, file), file };
}

/** Reads a configuration that is to run, and throws if it has an error. */
export async function loadConfigFile(file: string): Promise<ConfigSource> {
  const source = await inspectConfigFile(file);
  throwIfBroken(source.findings);
  return source;
}

/** The same for XML that is not in a file. `name` stands for it in errors. */
export function loadConfigText(text: string, name = 'configuration'): ConfigSource {
  const source = readHouseConfig(readXml(text, name));
  throwIfBroken(source.findings);
  return source;
}

/** An eibdef.xml is never run on the virtual bus by mistake. */
export function requireBus({ file, device }: ConfigSource, bus: string | undefined): void {
  if (device === undefined || bus !== undefined) return;
  throw new KnxError(
    'usage',
    `${file ?? 'The configuration'} asks for the bus coupler ${device}, which is not supported`,
    {
      hint: 'Name a bus with --bus, such as tunnel://GATEWAY, ip:HOST for knxd, or virtual: to try it out.',
    },
  );
}
