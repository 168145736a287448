import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch';
import { luaRig, START } from './rig';

describe('the functions of linknx', () => {
  test('a script that never waits ends inside run', async () => {
    const { start, values } = await luaRig({ values: { t: '21.5' } });
    expect(start('set("v", (obj("t") + 0.5) / 2) return 0').outcome).toBe(true);
    expect(values.v).toBe('11');
    expect(['return nil', 'return false', '', 'return nil, 1'].map((source) => start(source).outcome)).toEqual([
      false,
      false,
      false,
      true,
    ]);
  });

  test('text and bytes survive', async () => {
    const { start, values, sent } = await luaRig({ values: { a: 'Küche 🏠' } });
    start(String.raw`set("b", obj("a") .. " é " .. #obj("a")) set("c", "K\252che") iosend("p", "\0\255" .. 1)`);
    expect(values).toMatchObject({ b: 'Küche 🏠 é 11', c: 'Küche' });
    expect(sent).toEqual([['p', '00ff31']]);
  });

  test('isException takes a time, or the clock', async () => {
    const { start } = await luaRig();
    expect(start('return isException(1798200000) and not isException()').outcome).toBe(true);
  });

  test('each script keeps globals of its own', async () => {
    const { start, create, values } = await luaRig();
    const source = 'n = (n or 0) + 1 set("n", n) setfenv(1, {})';
    const script = create(source);
    start(script);
    start(script);
    expect(values.n).toBe('2');
    start(source);
    expect(values.n).toBe('1');
  });

  test.for([
    ['\nset("nope", 1)', 'line 2: There is no object "nope"'],
    ['\n\nreturn obj("nope")', 'line 3: There is no object "nope"'],
    [
      'set("a", true)',
      `line 1: bad argument #2 to 'set' (text or a number expected, got boolean; write "on" or "off")`,
    ],
    ['set("a")', "line 1: bad argument #2 to 'set' (string expected, got no value)"],
    ['\nio.open(nil)', "line 2: bad argument #1 to 'open' (string expected, got nil)"],
    ['\nstring.gsub(nil, "a", "b")', "line 2: bad argument #1 to 'gsub' (string expected, got nil)"],
    ['error({})', 'line 1: error() was given a table value'],
    ['coroutine.yield()', 'line 1: attempt to yield from outside a coroutine'],
    ['local function f() return 1 + f() end f()', 'line 1: stack overflow'],
    ['\nos.exit(3)', 'line 2: os.exit(3)'],
    ['if x then', "line 1: 'end' expected near '<eof>'"],
  ])('%j names its line', async ([source, message]) => {
    const { start, clock } = await luaRig();
    const run = start(source);
    clock.advance(0);
    expect(run.outcome).toBe(message);
  });

  test('os.exit ends the run, even in a pcall', async () => {
    const { start, values } = await luaRig();
    expect(start('pcall(function() pcall(os.exit) set("a", 1) end) set("a", 2)').outcome).toBe(false);
    expect(values).toEqual({});
  });

  test('syntaxError gives the line and runs nothing', async () => {
    const { lua } = await luaRig();
    expect(lua.syntaxError('while true do end')).toBeUndefined();
    expect(lua.syntaxError('a = 1\r\nb = = 2')).toEqual({ line: 2, message: "unexpected symbol near '='" });
    expect(lua.memoryInUse).toBe(0);
  });

  test('what a script prints goes to the log, up to a limit', async () => {
    const { start, lines, clock } = await luaRig();
    start('print("é", 1, nil) io.stderr:write("oh\\n") io.write("no end")');
    expect(lines).toEqual(['info: rule "r": é  1  nil', 'warn: rule "r": oh', 'info: rule "r": no end']);
    start('for i = 1, 5000 do print(i) end');
    clock.advance(0);
    expect(lines).toHaveLength(104);
  });

  test('a value that is set may run, cancel or remove the same script', async () => {
    const { start, create, host, lua } = await luaRig();
    const nested = create('depth = (depth or 0) + 1 if depth < 4 then set("a", depth) end return depth == 4');
    const outcomes = [];
    host.write = () => outcomes.push(start(nested).outcome);
    expect([start(nested).outcome, ...outcomes]).toEqual([true, true, true, true]);
    const written = [];
    const doomed = create('set("a", 1) set("b", 1)');
    host.write = (id) => {
      written.push(id);
      doomed.dispose();
      nested.dispose();
    };
    expect(start(doomed).outcome).toBeUndefined();
    expect([written, lua.memoryInUse]).toEqual([['a'], 0]);
  });
});

describe('waiting', () => {
  test.for([
    'WAIT',
    'assert(pcall(function() WAIT end))',
    'assert(xpcall(function() WAIT end, print))',
    'xpcall(error, function() WAIT end)',
    'coroutine.wrap(function() pcall(function() coroutine.wrap(function() WAIT end)() end) end)()',
    'string.gsub("a", "a", function() WAIT end)',
    'table.foreach({ 1 }, function() WAIT end)',
    'package.preload.m = function() WAIT end require("m")',
    'assert(pcall(sleep, 1.5)) set("a", select(2, pcall(obj, "slow")))',
  ])('in %s holds up only that run', async (frame) => {
    const { start, clock, values, asked } = await luaRig();
    const run = start(`${frame.replace('WAIT', 'sleep(1.5) set("a", obj("slow"))')} return true`);
    clock.advance(1499);
    expect(asked).toHaveLength(0);
    clock.advance(1);
    expect(run.outcome).toBeUndefined();
    asked[0]('answer');
    expect([run.outcome, values.a]).toEqual([true, 'answer']);
  });

  test('where Lua cannot wait, the error says what to do', async () => {
    const { start, clock } = await luaRig();
    const run = start('for _ in coroutine.wrap(function() sleep(1) end) do end');
    expect(run.outcome).toMatch(/line 1: sleep cannot wait inside .* iterator of a for loop; call it before/);
    expect(clock.pendingTimers).toBe(0);
  });

  test('runs overlap, and a cancelled one is silent', async () => {
    const { start, create, clock, values } = await luaRig();
    const script = create('n = (n or 0) + 1 local mine = n sleep(2) set("run" .. mine, n)');
    const runs = [start(script), start(script), start(script)];
    runs[1].cancel();
    expect(clock.pendingTimers).toBe(2);
    clock.advance(2000);
    expect(values).toEqual({ run1: '3', run3: '3' });
    expect(runs.map((run) => run.outcome)).toEqual([false, undefined, false]);
  });

  test('the time is that of the clock, in its zone', async () => {
    const { start, clock, values } = await luaRig();
    start('local c = os.clock() sleep(90) set("a", os.date("%F %T %Z ") .. os.time() .. " " .. os.clock() - c)');
    clock.advance(90_000);
    expect(values.a).toBe(`2027-03-09 06:31:30 CET ${START / 1000 + 90} 90`);
  });

  test('a loop that watches a simulated clock sees it move', async () => {
    const { start, clock } = await luaRig({ limits: { computingTime: 60_000 } });
    const run = start('local t = os.time() + 2 while os.time() < t do end return true');
    clock.advance(1990);
    expect(run.outcome).toBeUndefined();
    clock.advance(10);
    expect(run.outcome).toBe(true);
  });
});

describe('commands and slow files', () => {
  test('a command holds up only its own run', async () => {
    const folder = scratchFolder();
    const { start } = await luaRig({ real: true });
    const slow = start(`return os.execute("until [ -e ${folder}/go ]; do sleep 0.02; done; exit 2") == 512`);
    expect(await start(`return io.popen("echo hi"):read("*a") == "hi\\n"`).ended).toBe(true);
    expect(slow.outcome).toBeUndefined();
    fs.writeFileSync(`${folder}/go`, '');
    expect(await slow.ended).toBe(true);
  });

  test('a command that never ends can be read line by line, and closed', async () => {
    const { start } = await luaRig({ real: true });
    const source = 'local p = io.popen("yes 2>&-") for i = 1, 1000 do assert(p:read() == "y") end return p:close()';
    expect(await start(source).ended).toBe(true);
  });

  test('reading a named pipe waits for its writer', async () => {
    const pipe = `${scratchFolder()}/pipe`;
    const { start } = await luaRig({ real: true });
    await start(`os.execute("mkfifo ${pipe}")`).ended;
    const reader = start(`local f = io.open("${pipe}") local line = f:read() f:close() return line == "21.5"`);
    expect(reader.outcome).toBeUndefined();
    await fs.promises.writeFile(pipe, '21.5\n');
    expect(await reader.ended).toBe(true);
  });

  test('files and pipes that a script leaves open are flushed and do not pile up', async () => {
    const folder = scratchFolder();
    const { start, create } = await luaRig({ real: true });
    const script = create(`assert(io.open("${folder}/log", "a")):write("x")`);
    for (let count = 0; count < 1000; count++) start(script);
    expect(fs.statSync(`${folder}/log`).size).toBe(1000);
    expect(
      await start(`for i = 1, 1000 do assert(io.open("${folder}/log")) io.lines("${folder}/log") end return true`)
        .ended,
    ).toBe(true);
    start(`io.popen("sort > ${folder}/sorted", "w"):write("b\\na\\n")`);
    await expect.poll(() => fs.readFileSync(`${folder}/sorted`, 'utf8')).toBe('a\nb\n');
  });

  const source = '#!/usr/bin/lua\r\nreturn "Küche"\r\n';
  test.for([
    ['UTF-8', Buffer.from(source)],
    ['UTF-8 with a mark', Buffer.from(`\ufeff${source}`)],
    ['UTF-16', Buffer.from(`\ufeff${source}`, 'utf16le')],
    ['Windows-1252', Buffer.from(source, 'latin1')],
  ])('a Lua file saved as %s loads', async ([, bytes]) => {
    const folder = scratchFolder({ 'room.lua': bytes });
    const { start, values } = await luaRig();
    start(`package.path = "${folder}/?.lua" set("a", dofile("${folder}/room.lua") .. require("room"))`);
    expect(values.a).toBe('KücheKüche');
  });
});

describe('a dry run', () => {
  test('shows commands and changes to files, and reads what it pretended to write', async () => {
    const folder = scratchFolder({ log: 'old\n', gone: '', edit: 'abcdef' });
    const { start, effects, values, clock } = await luaRig({ dry: true });
    const run = start(`
      local dir = "${folder}/"
      local function all(name) local f = io.open(dir .. name) return f and f:read("*a") or "-" end
      assert(os.execute("touch " .. dir .. "x") == 0)
      assert(io.popen("touch " .. dir .. "y"):read("*a") == "")
      local f = io.open(dir .. "log", "a") f:write("new\\n") f:close()
      f = io.open(dir .. "edit", "r+") f:seek("set", 2) f:write("X") f:close()
      io.open(dir .. "empty", "w"):close()
      assert(os.rename(dir .. "log", dir .. "moved") and os.remove(dir .. "gone"))
      assert(not os.remove(dir .. "gone") and not io.open(dir .. "no/folder", "w"))
      os.execute("sleep 2")
      set("a", table.concat({ all("moved"), all("log"), all("gone"), all("edit"), all("empty") }, "|"))`);
    clock.advance(1999);
    expect(run.outcome).toBeUndefined();
    clock.advance(1);
    expect(values.a).toBe('old\nnew\n|-|-|abXdef|');
    expect(effects.map(({ kind, text }) => `${kind} ${text.replaceAll(`${folder}/`, '')}`)).toEqual([
      'command touch x',
      'command touch y',
      'file append to log: "new\\n"',
      'file write edit: "X"',
      'file write empty: ""',
      'file rename log to moved',
      'file remove gone',
    ]);
    expect(effects[0].script).toBe('rule "r"');
    const contents = fs.readdirSync(folder).map((name) => [name, fs.readFileSync(`${folder}/${name}`, 'utf8')]);
    expect(Object.fromEntries(contents)).toEqual({ log: 'old\n', gone: '', edit: 'abcdef' });
  });
});
