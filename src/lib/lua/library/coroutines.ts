import type { Library, Machine } from '../machine';

/**
 * Lets a run wait from inside coroutines and `pcall`. When a coroutine yields because its run has to wait,
 * each thread that led to it yields too, and later resumes the next one with what the wait brought.
 */
export function coroutineLibrary({ wasm }: Machine): Library {
  return {
    /** Gives nothing at all if the coroutine yielded for the run's sake. */
    'coroutine.resume': (call, run, original) => {
      run.resumers.push(call.thread);
      try {
        const count = original();
        return run.isSuspended ? 0 : count;
      } finally {
        run.resumers.pop();
      }
    },
    'host.passOn': (call) => wasm.c.lua_yield(call.thread, 0),
    'host.isNative': (call) => [wasm.c.lua_tocfunction(call.thread, 1) !== 0],
    'host.where': (call) => [call.where()],
    // The one hook that a thread can have is what stops an endless script.
    'debug.sethook': () => [],
    'debug.gethook': () => [undefined, '', 0],
  };
}

export const COROUTINE_PRELUDE = String.raw`
local create, rawResume, yield = coroutine.create, coroutine.resume, coroutine.yield
local rawStatus, rawRunning, rawPcall, traceback = coroutine.status, coroutine.running, pcall, debug.traceback
local type, error, select, next, passOn, isNative, where = type, error, select, next, host.passOn, host.isNative, host.where

-- waiting: coroutines whose run is suspended. owner: for every thread that is a user's coroutine,
-- or that serves a pcall inside one, that coroutine.
local waiting, owner = setmetatable({}, { __mode = "k" }), setmetatable({}, { __mode = "kv" })
local mayWait = { [obj] = true, [sleep] = true, [os.execute] = true, [yield] = true }

local function settle(thread, ok, ...)
  if ok == nil then
    waiting[thread] = true
    return settle(thread, rawResume(thread, passOn()))
  end
  waiting[thread] = nil
  return ok, ...
end

local function resume(thread, ...)
  if type(thread) ~= "thread" then error(where() .. "bad argument #1 to 'resume' (coroutine expected)", 0) end
  -- Another run of this script may be asleep inside it.
  if waiting[thread] then return false, "cannot resume normal coroutine" end
  owner[thread] = thread
  return settle(thread, rawResume(thread, ...))
end

local function unwrap(ok, ...)
  if ok then return ... end
  local problem = ...
  error(type(problem) == "string" and where() .. problem or problem, 0)
end

coroutine.resume = resume

function coroutine.wrap(body)
  local thread = create(body)
  return function(...) return unwrap(resume(thread, ...)) end
end

function coroutine.status(thread)
  if waiting[thread] then return "normal" end
  return thread ~= nil and owner[rawRunning() or 0] == thread and "running" or rawStatus(thread)
end

function coroutine.running()
  return owner[rawRunning() or 0]
end

-- Nothing can yield across the real pcall, so this one runs its function as a coroutine.
local function finish(thread, ok, ...)
  if ok and rawStatus(thread) == "suspended" then
    if not owner[thread] then return false, "attempt to yield across metamethod/C-call boundary" end
    return finish(thread, settle(thread, rawResume(thread, yield(...))))
  end
  return ok, ...
end

local function threadFor(body)
  local thread
  if mayWait[body] then
    thread = create(function(...) return body(...) end)
  elseif type(body) == "function" and not isNative(body) then
    thread = create(body)
  else
    return nil
  end
  owner[thread] = owner[rawRunning() or 0]
  return thread
end

local function protect(...)
  local thread = threadFor((...))
  if not thread then return rawPcall(...) end
  return finish(thread, settle(thread, rawResume(thread, select(2, ...))))
end

local function handle(thread, handler, ok, ...)
  if ok then return ok, ... end
  if handler == traceback and thread then return false, traceback(thread, (...)) end
  local handled, result = protect(handler, (...))
  if handled then return false, result end
  return false, "error in error handling"
end

pcall = protect

function xpcall(body, handler)
  local thread = threadFor(body)
  if not thread then return handle(nil, handler, rawPcall(body)) end
  return handle(thread, handler, finish(thread, settle(thread, rawResume(thread))))
end

function table.foreach(items, visit)
  for key, value in next, items do
    local result = visit(key, value)
    if result ~= nil then return result end
  end
end

function table.foreachi(items, visit)
  for index = 1, #items do
    local result = visit(index, items[index])
    if result ~= nil then return result end
  end
end
`;
