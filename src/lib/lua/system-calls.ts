import { systemCode } from '../base/errors';
import { type Files, type OpenFile, type OpenMode, systemError } from './files';
import type { Wasm } from './wasm';

interface Descriptor {
  readonly file: OpenFile;
  readonly mode: OpenMode;
  position: number;
}

/** As the C library inside the module numbers them, which is not as Linux does. */
// prettier-ignore
export const ERROR_NUMBERS = new Map(Object.entries({
  EACCES: 2, EAGAIN: 6, EBADF: 8, EBUSY: 10, EEXIST: 20, EINVAL: 28, EIO: 29, EISDIR: 31, ELOOP: 32, EMFILE: 33,
  ENAMETOOLONG: 37, ENODEV: 43, ENOENT: 44, ENOSPC: 51, ENOTDIR: 54, ENOTEMPTY: 55, ENOTTY: 59, ENXIO: 60, EPERM: 63,
  EPIPE: 64, EROFS: 69, ESPIPE: 70, EXDEV: 75,
}));

const FIRST_FILE = 3;
// Leaves the daemon descriptors for its clients.
const MOST_FILES = 400;

/** The kernel under the C library of Lua's `io`: it leads to `files`, and standard output and error to `print`. */
export class SystemCalls {
  private readonly descriptors = new Map<number, Descriptor>();

  constructor(
    private readonly files: Files,
    private readonly print: (bytes: Buffer, isError: boolean) => void,
  ) {}

  get openFiles(): number {
    return this.descriptors.size;
  }

  /** Those named `__syscall` fail with a negative number, those named `fd` with a positive one. */
  imports(wasm: Wasm): Record<string, unknown> {
    const transfer =
      (move: (fd: number, part: Buffer) => number) => (fd: number, parts: number, count: number, result: number) =>
        -attempt(() => {
          let total = 0;
          for (let entry = parts; entry < parts + 8 * count; entry += 8) {
            const [start, length] = [wasm.heap.readUInt32LE(entry), wasm.heap.readUInt32LE(entry + 4)];
            const moved = length === 0 ? 0 : move(fd, wasm.heap.subarray(start, start + length));
            total += moved;
            if (moved < length) break;
          }
          wasm.heap.writeUInt32LE(total, result);
        });
    return {
      __syscall_openat: (_folder: number, path: number, flags: number) => {
        let fd = FIRST_FILE;
        while (this.descriptors.has(fd)) fd += 1;
        return attempt(() => this.open(fd, wasm.cString(path), modeOf(flags))) || fd;
      },
      __syscall_unlinkat: (_folder: number, path: number) => attempt(() => this.files.remove(wasm.cString(path))),
      __syscall_renameat: (_fromFolder: number, from: number, _toFolder: number, to: number) =>
        attempt(() => this.files.rename(wasm.cString(from), wasm.cString(to))),
      __syscall_fcntl64: () => 0,
      // Asked only to learn whether a stream is a terminal, which is then flushed line by line.
      __syscall_ioctl: (fd: number) => (fd < FIRST_FILE ? 0 : -numberOf('ENOTTY')),
      fd_read: transfer((fd, part) => this.read(fd, part)),
      fd_write: transfer((fd, part) => this.write(fd, part)),
      fd_seek: (fd: number, low: number, high: number, whence: number, result: number) =>
        -attempt(() => wasm.heap.writeBigInt64LE(BigInt(this.seek(fd, high * 2 ** 32 + (low >>> 0), whence)), result)),
      fd_close: (fd: number) => -attempt(() => this.close(fd)),
    };
  }

  private open(fd: number, path: Buffer, mode: OpenMode): void {
    if (this.descriptors.size >= MOST_FILES) throw systemError('EMFILE');
    this.descriptors.set(fd, { file: this.files.open(path, mode), mode, position: 0 });
  }

  private read(fd: number, into: Buffer): number {
    if (fd < FIRST_FILE) return 0;
    const descriptor = this.find(fd);
    const count = descriptor.file.read(into, descriptor.position);
    descriptor.position += count;
    return count;
  }

  private write(fd: number, bytes: Buffer): number {
    if (fd < FIRST_FILE) {
      this.print(bytes, fd === 2);
      return bytes.length;
    }
    const descriptor = this.find(fd);
    if (descriptor.mode.appends) descriptor.position = descriptor.file.size() ?? 0;
    const count = descriptor.file.write(bytes, descriptor.position);
    descriptor.position += count;
    return count;
  }

  private seek(fd: number, offset: number, whence: number): number {
    const descriptor = this.descriptors.get(fd);
    const size = descriptor?.file.size();
    if (!descriptor || size === undefined) throw systemError('ESPIPE');
    const position = ([0, descriptor.position, size][whence] ?? 0) + offset;
    if (position < 0) throw systemError('EINVAL');
    return (descriptor.position = position);
  }

  private close(fd: number): void {
    const { file } = this.find(fd);
    this.descriptors.delete(fd);
    file.close();
  }

  private find(fd: number): Descriptor {
    const descriptor = this.descriptors.get(fd);
    if (!descriptor) throw systemError('EBADF');
    return descriptor;
  }
}

/** 0, or the negative number of the error. */
function attempt(action: () => unknown): number {
  try {
    action();
    return 0;
  } catch (error) {
    return -numberOf(systemCode(error));
  }
}

function numberOf(code = 'EIO'): number {
  return ERROR_NUMBERS.get(code) ?? numberOf();
}

function modeOf(flags: number): OpenMode {
  const has = (flag: number): boolean => (flags & flag) !== 0;
  return {
    reads: !has(1),
    writes: has(3),
    creates: has(0o100),
    mustBeNew: has(0o200),
    truncates: has(0o1000),
    appends: has(0o2000),
  };
}
