import type { FileHandle } from 'node:fs/promises';
import type * as Zip from '@zip.js/zip.js';
import { KnxError, reasonOf } from '../../base/errors';
import { LIMITS, MEGABYTE, tooLarge } from '../../base/limits';

export type ArchiveEntry = Zip.FileEntry;
export type ArchiveSource = FileHandle | Uint8Array;

/** Takes the next piece of an entry. It returns true once it has seen enough. */
export type ChunkSink = (chunk: Uint8Array) => boolean;

const MOST_ENTRIES = 100_000;
/** An archive inside an archive cannot be streamed, because its directory stands at its end. */
const LARGEST_INNER_ARCHIVE = 256 * MEGABYTE;

/** A ZIP file whose entries are unpacked piece by piece, within the limit for archives. */
export class Archive {
  /** Opens the entries that are encrypted. */
  password: Uint8Array | undefined;

  private constructor(
    readonly file: string,
    readonly entries: readonly ArchiveEntry[],
    private readonly unpackedBytes: number,
  ) {}

  /** `outerBytes` is what the archive around this one unpacks to. */
  static async open(source: ArchiveSource, file: string, outerBytes = 0): Promise<Archive> {
    const zip = await import('@zip.js/zip.js');
    const reader = source instanceof Uint8Array ? new zip.Uint8ArrayReader(source) : await fileReader(zip, source);
    const entries: ArchiveEntry[] = [];
    let unpackedBytes = outerBytes;
    try {
      const options = { useWebWorkers: false, strictness: 'tolerant', checkCrc32: true } as const;
      for await (const entry of new zip.ZipReader(reader, options).getEntriesGenerator()) {
        if (entry.directory) continue;
        unpackedBytes += entry.uncompressedSize;
        if (unpackedBytes > LIMITS.unpackedArchiveBytes) {
          throw tooLarge(`Unpacked, ${file}`, LIMITS.unpackedArchiveBytes);
        }
        if (entries.push(entry) > MOST_ENTRIES) {
          throw new KnxError('limit', `${file} holds more than the limit of ${MOST_ENTRIES} files`);
        }
      }
    } catch (cause) {
      if (cause instanceof KnxError) throw cause;
      throw new KnxError('file', `${file} is truncated or damaged: the end of the archive is missing`, {
        hint: 'Copy it again, or export it again from ETS.',
        cause,
      });
    }
    return new Archive(file, entries, unpackedBytes);
  }

  /** The entries whose path matches, in whatever folder the archive keeps them. */
  find(path: RegExp): ArchiveEntry[] {
    return this.entries.filter(({ filename }) => {
      const normal = `/${filename.replaceAll('\\', '/')}`;
      return path.test(normal) && !normal.startsWith('/__MACOSX/');
    });
  }

  async stream(entry: ArchiveEntry, sink: ChunkSink): Promise<void> {
    const enough = new Error('The reader has seen enough');
    let received = 0;
    let interruption: unknown;
    const write = (chunk: Uint8Array): void => {
      try {
        // The limit rests on the declared sizes, so an entry must keep to its own.
        received += chunk.length;
        if (received > entry.uncompressedSize) throw this.damaged(entry, 'it is larger than the archive declares');
        if (sink(chunk)) throw enough;
      } catch (error) {
        interruption = error;
        throw error;
      }
    };
    try {
      await entry.getData(new WritableStream({ write }), { rawPassword: this.password });
    } catch (cause) {
      if (interruption === enough) return;
      throw interruption instanceof Error ? interruption : this.damaged(entry, reasonOf(cause).toLowerCase());
    }
  }

  async openInner(entry: ArchiveEntry): Promise<Archive> {
    if (entry.uncompressedSize > LARGEST_INNER_ARCHIVE) {
      throw tooLarge(`${entry.filename} in ${this.file}`, LARGEST_INNER_ARCHIVE);
    }
    const bytes = new Uint8Array(entry.uncompressedSize);
    let filled = 0;
    await this.stream(entry, (chunk) => {
      bytes.set(chunk, filled);
      filled += chunk.length;
      return false;
    });
    return Archive.open(bytes, this.file, this.unpackedBytes);
  }

  private damaged({ filename }: ArchiveEntry, reason: string): KnxError {
    return new KnxError('file', `${this.file} is damaged: cannot unpack ${filename} (${reason})`, {
      hint: 'Copy it again, or export it again from ETS.',
    });
  }
}

export function unpackedSize(entries: readonly ArchiveEntry[]): number {
  return entries.reduce((sum, { uncompressedSize }) => sum + uncompressedSize, 0);
}

async function fileReader(zip: typeof Zip, handle: FileHandle): Promise<Zip.Reader<FileHandle>> {
  const { size } = await handle.stat();
  return new (class extends zip.Reader<FileHandle> {
    override size = size;

    override async readUint8Array(index: number, length: number): Promise<Uint8Array> {
      const bytes = new Uint8Array(Math.max(0, Math.min(length, size - index)));
      const { bytesRead } = await handle.read(bytes, 0, bytes.length, index);
      return bytes.subarray(0, bytesRead);
    }
  })(handle);
}
