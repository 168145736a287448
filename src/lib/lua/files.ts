import fs from 'node:fs';

export interface OpenMode {
  readonly reads: boolean;
  readonly writes: boolean;
  readonly creates: boolean;
  readonly mustBeNew: boolean;
  readonly truncates: boolean;
  readonly appends: boolean;
}

/** Failures are thrown as Node's system errors, with a `code`. */
export interface OpenFile {
  /** Undefined for a device or a pipe, which has no positions. */
  size(): number | undefined;
  read(into: Uint8Array, position: number): number;
  write(bytes: Uint8Array, position: number): number;
  close(): void;
}

/** The file system as scripts see it. A path is bytes, as it is for C. */
export interface Files {
  open(path: Buffer, mode: OpenMode): OpenFile;
  /** A file, or an empty folder. */
  remove(path: Buffer): void;
  rename(from: Buffer, to: Buffer): void;
}

export function systemError(code: string): Error {
  return Object.assign(new Error(code), { code });
}

export class RealFiles implements Files {
  open(path: Buffer, mode: OpenMode): OpenFile {
    const descriptor = fs.openSync(path, flagsOf(mode), mode.mustBeNew ? 0o600 : 0o666);
    const hasPositions = fs.fstatSync(descriptor).isFile();
    return {
      size: () => (hasPositions ? fs.fstatSync(descriptor).size : undefined),
      read: (into, position) => fs.readSync(descriptor, into, 0, into.length, hasPositions ? position : null),
      write: (bytes, position) =>
        fs.writeSync(descriptor, bytes, 0, bytes.length, hasPositions && !mode.appends ? position : null),
      close: () => fs.closeSync(descriptor),
    };
  }

  remove(path: Buffer): void {
    if (fs.lstatSync(path).isDirectory()) fs.rmdirSync(path);
    else fs.unlinkSync(path);
  }

  rename(from: Buffer, to: Buffer): void {
    fs.renameSync(from, to);
  }
}

/** Whether reading may take long: a pipe, a terminal, or a sensor that measures while it is read (1-Wire, DHT22). */
export function isSlowToRead(path: string): boolean {
  try {
    const stats = fs.statSync(path);
    if (stats.isCharacterDevice()) return !/^\/dev\/(null|zero|u?random|stdin)$/.test(path);
    return stats.isFIFO() || (stats.isFile() && /^\/sys\/.*\/(w1_bus_master|iio:)/.test(fs.realpathSync.native(path)));
  } catch {
    return false;
  }
}

function flagsOf({ reads, writes, creates, mustBeNew, truncates, appends }: OpenMode): number {
  const { O_RDONLY, O_WRONLY, O_RDWR, O_CREAT, O_EXCL, O_TRUNC, O_APPEND, O_NONBLOCK, O_NOCTTY } = fs.constants;
  const access = writes ? (reads ? O_RDWR : O_WRONLY) : O_RDONLY;
  const options =
    (creates ? O_CREAT : 0) | (mustBeNew ? O_EXCL : 0) | (truncates ? O_TRUNC : 0) | (appends ? O_APPEND : 0);
  // A device that is not ready must fail the script's call, and not stop the house.
  return access | options | O_NONBLOCK | O_NOCTTY;
}
