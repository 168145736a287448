import fs from 'node:fs/promises';
import { createRequire } from 'node:module';
import { installedFile } from '../base/installation';
import type { CApi, Thread } from './c-api';

type Imports = Record<string, Record<string, unknown>>;

declare const WebAssembly: {
  compile(bytes: Uint8Array): Promise<object>;
  Module: (new (bytes: Uint8Array) => object) & { imports(module: object): { module: string; name: string }[] };
  Instance: new (module: object, imports: Imports) => { exports: Record<string, unknown> };
};

/** C's `longjmp`, with which Lua raises errors, passes through JavaScript as this exception. Never swallow it. */
export const LONG_JUMP = new Error('longjmp');

const PAGE = 65_536;
const SCRATCH_BYTES = 4096;
// Where lstate.h puts nCcalls and baseCcalls in a lua_State, with 32-bit pointers.
const C_CALLS = 52;
const BASE_C_CALLS = 54;

export async function compileLua(): Promise<object> {
  const file = createRequire(installedFile('package.json')).resolve('wasmoon-lua5.1/dist/liblua5.1.wasm');
  return WebAssembly.compile(await fs.readFile(file));
}

/**
 * The reference implementation of Lua 5.1, compiled to WebAssembly. The package's own JavaScript is not used:
 * it knows only files in memory, and takes every string for UTF-8.
 */
export class Wasm {
  readonly c: CApi;
  /** Room for what a call returns through a pointer, and for short strings on their way in. */
  readonly scratch: number;
  private view = Buffer.alloc(0);
  private readonly adapters = new Map<string, object>();

  constructor(module: object, systemCalls: (wasm: Wasm) => Record<string, unknown>) {
    const provided = { ...this.runtimeImports(), ...systemCalls(this) };
    const imports: Imports = {};
    for (const { module: group, name } of WebAssembly.Module.imports(module)) {
      // The rest serve functions that the libraries replace, such as os.exit.
      const missing = (): never => {
        throw new Error(`${name} is not available`);
      };
      (imports[group] ??= {})[name] = provided[name] ?? missing;
    }
    this.c = new WebAssembly.Instance(module, imports).exports as unknown as CApi;
    this.c.emscripten_stack_init();
    this.c.__wasm_call_ctors();
    this.scratch = this.c.realloc(0, SCRATCH_BYTES);
  }

  /** The whole memory. Do not keep it across a call that may allocate. */
  get heap(): Buffer {
    if (this.view.length === 0) this.view = Buffer.from(this.c.memory.buffer);
    return this.view;
  }

  /** The bytes of a C string, without its end. */
  cString(pointer: number): Buffer {
    return Buffer.from(this.heap.subarray(pointer, this.heap.indexOf(0, pointer)));
  }

  /** Lends `use` a copy of the bytes in Lua's memory. */
  lend<Result>(data: string | Uint8Array, use: (pointer: number, length: number) => Result): Result {
    if (typeof data === 'string' && data.length * 3 <= SCRATCH_BYTES) {
      return use(this.scratch, this.heap.write(data, this.scratch, SCRATCH_BYTES));
    }
    const bytes = typeof data === 'string' ? Buffer.from(data) : data;
    const pointer = this.c.realloc(0, bytes.length + 1);
    if (pointer === 0) throw new RangeError('not enough memory');
    try {
      this.heap.set(bytes, pointer);
      return use(pointer, bytes.length);
    } finally {
      this.c.free(pointer);
    }
  }

  /** Makes a function of 32-bit parameters callable from C. */
  pointerTo(callback: (...parameters: number[]) => unknown, parameters: number, results: 0 | 1): number {
    const key = `${parameters} ${results}`;
    const adapter = this.adapters.get(key) ?? new WebAssembly.Module(adapterBytes(parameters, results));
    this.adapters.set(key, adapter);
    const table = this.c.__indirect_function_table;
    const pointer = table.grow(1);
    table.set(pointer, new WebAssembly.Instance(adapter, { e: { f: callback } }).exports.f);
    return pointer;
  }

  /** Lua 5.1 has no `lua_isyieldable`; this is the test that its `lua_yield` makes. */
  isYieldable(thread: Thread): boolean {
    return this.heap.readUInt16LE(thread + C_CALLS) <= this.heap.readUInt16LE(thread + BASE_C_CALLS);
  }

  /** What Emscripten's output expects of its host. */
  private runtimeImports(): Record<string, unknown> {
    return {
      invoke_vii: (pointer: number, first: number, second: number) => {
        const stack = this.c.stackSave();
        try {
          this.c.__indirect_function_table.get(pointer)(first, second);
        } catch (error) {
          this.c.stackRestore(stack);
          if (error !== LONG_JUMP) throw error;
          this.c.setThrew(1, 0);
        }
      },
      _emscripten_throw_longjmp: () => {
        throw LONG_JUMP;
      },
      emscripten_memcpy_js: (to: number, from: number, count: number) => this.heap.copyWithin(to, from, from + count),
      emscripten_resize_heap: (size: number) => {
        try {
          this.c.memory.grow(Math.ceil(((size >>> 0) - this.heap.length) / PAGE) + 64);
          return 1;
        } catch {
          return 0;
        }
      },
      // Only io.tmpfile asks, to make up a name.
      emscripten_date_now: () => Math.random() * 1e12,
      _emscripten_get_now_is_monotonic: () => 1,
      // C sees an empty environment; os.getenv is replaced.
      environ_sizes_get: (count: number, size: number) => {
        for (const pointer of [count, size]) this.heap.writeUInt32LE(0, pointer);
        return 0;
      },
      environ_get: () => 0,
    };
  }
}

/** A module that exports the one function it imports, since only an exported function fits into a table. */
function adapterBytes(parameters: number, results: number): Uint8Array {
  const integers = (count: number): number[] => [count, ...Array<number>(count).fill(0x7f)];
  const section = (id: number, ...entry: number[]): number[] => [id, entry.length + 1, 1, ...entry];
  const name = (letter: string): number[] => [1, letter.charCodeAt(0)];
  return Uint8Array.from([
    ...Buffer.from('\0asm\x01\0\0\0'),
    ...section(1, 0x60, ...integers(parameters), ...integers(results)),
    ...section(2, ...name('e'), ...name('f'), 0, 0),
    ...section(7, ...name('f'), 0, 0),
  ]);
}
