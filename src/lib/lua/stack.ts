import { isUtf8 } from 'node:buffer';
import { decodeText } from '../xml/encoding';
import { STATUS, type Thread, TYPE_NAMES } from './c-api';
import type { Wasm } from './wasm';

/** `undefined` is nil. A string goes in as UTF-8. */
export type LuaValue = undefined | boolean | number | string | Uint8Array | { readonly [field: string]: LuaValue };

/** The chunk name of our own Lua code, whose lines mean nothing to a user. */
export const PRELUDE_NAME = '[knx]';
const DEEPEST_SEARCH = 30;

/** A Lua string as text. What a script reads from old files and devices is often not UTF-8. */
export function textOf(bytes: Buffer): string {
  return isUtf8(bytes) ? bytes.toString() : decodeText(bytes).text;
}

/** The stack of one thread. Inside a function that Lua has called, it holds the arguments, from 1. */
export class Stack {
  constructor(
    readonly wasm: Wasm,
    readonly thread: Thread,
    /** The function that was called, for messages. */
    private readonly name = '?',
  ) {}

  get size(): number {
    return this.wasm.c.lua_gettop(this.thread);
  }

  /** The stack of another thread. */
  on(thread: Thread): Stack {
    return new Stack(this.wasm, thread);
  }

  type(index: number): string {
    return TYPE_NAMES[this.wasm.c.lua_type(this.thread, index)] ?? 'no value';
  }

  isAbsent(index: number): boolean {
    return this.wasm.c.lua_type(this.thread, index) <= 0;
  }

  isTrue(index: number): boolean {
    return this.wasm.c.lua_toboolean(this.thread, index) !== 0;
  }

  isNumber(index: number): boolean {
    return this.wasm.c.lua_isnumber(this.thread, index) !== 0;
  }

  number(index: number): number {
    if (!this.isNumber(index)) throw this.wrongType(index, 'number');
    return this.wasm.c.lua_tonumber(this.thread, index);
  }

  /** A string, or a number as Lua prints it. The bytes are Lua's own: use them before the next call. */
  peek(index: number): Buffer | undefined {
    const { wasm } = this;
    const pointer = wasm.c.lua_tolstring(this.thread, index, wasm.scratch);
    return pointer === 0 ? undefined : wasm.heap.subarray(pointer, pointer + wasm.heap.readUInt32LE(wasm.scratch));
  }

  bytes(index: number): Buffer {
    return Buffer.from(this.string(index));
  }

  text(index: number): string {
    return textOf(this.string(index));
  }

  badArgument(index: number, problem: string): Error {
    return new TypeError(`bad argument #${index} to '${this.name}' (${problem})`);
  }

  wrongType(index: number, expected: string): Error {
    return this.badArgument(index, `${expected} expected, got ${this.type(index)}`);
  }

  push(value: LuaValue): void {
    const { c } = this.wasm;
    if (value === undefined) c.lua_pushnil(this.thread);
    else if (typeof value === 'boolean') c.lua_pushboolean(this.thread, Number(value));
    else if (typeof value === 'number') c.lua_pushnumber(this.thread, value);
    else if (typeof value === 'string' || value instanceof Uint8Array) {
      this.wasm.lend(value, (pointer, length) => c.lua_pushlstring(this.thread, pointer, length));
    } else {
      c.lua_createtable(this.thread, 0, 0);
      for (const [field, content] of Object.entries(value)) {
        this.push(field);
        this.push(content);
        c.lua_rawset(this.thread, -3);
      }
    }
  }

  /** Pushes a field of the table at `index`, which must not count from the top. */
  pushField(index: number, field: string): void {
    this.push(field);
    this.wasm.c.lua_gettable(this.thread, index);
  }

  pop(count = 1): void {
    this.wasm.c.lua_settop(this.thread, -count - 1);
  }

  replace(index: number, value: LuaValue): void {
    this.push(value);
    this.wasm.c.lua_replace(this.thread, index);
  }

  /** Compiles a chunk and pushes it as a function, or returns what is wrong with it. */
  load(source: string, name: string): string | undefined {
    const { wasm, thread } = this;
    const label = Buffer.from(`=${name}\0`);
    const status = wasm.lend(Buffer.concat([label, Buffer.from(source)]), (pointer, length) =>
      wasm.c.luaL_loadbuffer(thread, pointer + label.length, length - label.length, pointer),
    );
    return status === STATUS.ok ? undefined : this.takeText();
  }

  /** `script:12: ` for the innermost line that a user wrote, or nothing. */
  where(): string {
    const { c, scratch } = this.wasm;
    c.lua_checkstack(this.thread, 2);
    for (let level = 0; level < DEEPEST_SEARCH && c.lua_getstack(this.thread, level, scratch); level++) {
      c.luaL_where(this.thread, level);
      const place = this.takeText();
      if (place !== '' && !place.startsWith(PRELUDE_NAME)) return place;
    }
    return '';
  }

  /** Pops a string. */
  takeText(): string {
    const text = this.text(-1);
    this.pop();
    return text;
  }

  private string(index: number): Buffer {
    const bytes = this.peek(index);
    if (!bytes) throw this.wrongType(index, 'string');
    return bytes;
  }
}
