/** The address of a `lua_State`: a script's main thread, or one of its coroutines. */
export type Thread = number;

/** The part of Lua 5.1's C API, and of the C library under it, that is used. Pointers are numbers. */
export interface CApi {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };
  readonly __indirect_function_table: {
    get(pointer: number): (...parameters: number[]) => number;
    set(pointer: number, value: unknown): void;
    grow(count: number): number;
  };
  __wasm_call_ctors(): void;
  emscripten_stack_init(): void;
  stackSave(): number;
  stackRestore(pointer: number): void;
  setThrew(threw: number, value: number): void;
  realloc(pointer: number, size: number): number;
  free(pointer: number): void;
  fflush(file: number): number;

  lua_newstate(allocator: number, userData: number): Thread;
  lua_close(thread: Thread): void;
  lua_newthread(thread: Thread): Thread;
  lua_resume(thread: Thread, count: number): number;
  lua_yield(thread: Thread, count: number): number;
  lua_call(thread: Thread, count: number, results: number): void;
  lua_pcall(thread: Thread, count: number, results: number, handler: number): number;
  lua_error(thread: Thread): never;
  lua_gc(thread: Thread, what: number, data: number): number;
  lua_sethook(thread: Thread, hook: number, mask: number, count: number): number;
  lua_getstack(thread: Thread, level: number, record: number): number;
  lua_checkstack(thread: Thread, count: number): number;
  lua_gettop(thread: Thread): number;
  lua_settop(thread: Thread, index: number): void;
  lua_replace(thread: Thread, index: number): void;
  lua_type(thread: Thread, index: number): number;
  lua_isnumber(thread: Thread, index: number): number;
  lua_toboolean(thread: Thread, index: number): number;
  lua_tonumber(thread: Thread, index: number): number;
  lua_tolstring(thread: Thread, index: number, length: number): number;
  lua_tocfunction(thread: Thread, index: number): number;
  lua_pushnil(thread: Thread): void;
  lua_pushboolean(thread: Thread, value: number): void;
  lua_pushnumber(thread: Thread, value: number): void;
  lua_pushlstring(thread: Thread, bytes: number, length: number): void;
  lua_pushcclosure(thread: Thread, pointer: number, upvalues: number): void;
  lua_pushvalue(thread: Thread, index: number): void;
  lua_createtable(thread: Thread, items: number, fields: number): void;
  lua_gettable(thread: Thread, index: number): void;
  lua_rawgeti(thread: Thread, index: number, key: number): void;
  lua_rawset(thread: Thread, index: number): void;
  lua_getfenv(thread: Thread, index: number): void;
  lua_setfenv(thread: Thread, index: number): number;
  luaL_openlibs(thread: Thread): void;
  luaL_loadbuffer(thread: Thread, bytes: number, length: number, name: number): number;
  luaL_where(thread: Thread, level: number): void;
  luaL_ref(thread: Thread, index: number): number;
  luaL_unref(thread: Thread, index: number, reference: number): void;
}

export const REGISTRY = -10_000;
export const GLOBALS = -10_002;
export const STATUS = { ok: 0, yielded: 1 } as const;
export const COUNT_HOOK = 8;
export const FULL_COLLECTION = 2;
/** By the number that `lua_type` gives. */
export const TYPE_NAMES = ['nil', 'boolean', 'userdata', 'number', 'string', 'table', 'function', 'userdata', 'thread'];
