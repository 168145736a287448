import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { needPrograms } from '../support/programs';
import { scratchFolder } from '../support/scratch';
import { luaRig } from './rig';

// Each probe calls show(); knx and lua5.1 must show the same.
const PROBES = {
  numbers: `show(10 / 2, 2 ^ 53, 1 / 3, 1e100, -7 % 3, 1 / 0, math.floor(-2.5), math.fmod(7, -3), tonumber("0x1F"), tonumber("z", 36), "10" + 1, 2^31 .. "")`,
  format: String.raw`
    for _, n in ipairs({ 0, 7.9, -7.9, -0.5, 255, 2 ^ 31, 1798200000123, -2 ^ 40 }) do
      for f in ("%d,%5i,%-15d|,%+d,% d,%016d,%.14d,%x,%#X,%020x,%o,%u,%5.2f,%g,%%%s"):gmatch("[^,]+") do show(f, f:format(n)) end
    end
    show(("%q %c %5s %d%% %s"):format("a\n\0\255", 200, "é", -3, -4), pcall(string.format, "%d"))`,
  patterns: `
    show(("a=1, b=2"):gsub("(%w)=(%w)", function(k, v) return v .. k end))
    show(("abc"):gsub("()(%w)", function(at) return at ~= 2 and at end))
    show(("abc"):gsub("", function() return "-" end, 2))
    show(("abc"):gsub("%w", { a = 1 }), ("abc"):gsub("b", "%0%0"), (pcall(string.gsub, "a", "a", function() return {} end)))
    show(("x.y"):find(".", 1, true), ("f(a(b))"):match("%b()"), pcall(string.find, "a", "[a"))
    for k, v in string.gfind(("key = value;"):rep(40), "%s*(%w+)%s*=%s*(.-)%s*;") do show(k, v) end`,
  pcall: `
    show(pcall(function(...) return ... end, 1, nil, 3, nil))
    show(pcall(error)) show(pcall(error, "plain")) show(pcall(nil)) show(pcall(pcall, error, "x"))
    show(pcall(function() error("here") end)) show(pcall(function() error("caller", 2) end))
    show(pcall(function() local t = nil; return t.x end))
    show(select(2, pcall(function() error({ code = 5 }) end)).code)
    show(pcall(setmetatable({}, { __call = function(_, a) return a end }), 4))
    show(xpcall(function() error("a") end, function(e) return e .. "!" end)) show(xpcall(function() return 1, 2 end, print))
    show(pcall(coroutine.yield)) show(pcall(coroutine.running)) pcall(function() show(coroutine.running()) end)
    show(select(2, xpcall(function() error("a") end, debug.traceback)):match("^.-traceback:.-:%d+:"))`,
  coroutines: `
    local co
    co = coroutine.create(function(a)
      pcall(function() show(coroutine.running() == co, coroutine.status(co)) end)
      show(coroutine.resume(co))
      show(coroutine.yield(a + 1, nil)) error("late")
    end)
    show(coroutine.resume(co, 1)) show(coroutine.status(co)) show(coroutine.resume(co, "b", nil)) show(coroutine.resume(co))
    for n in coroutine.wrap(function() coroutine.yield(1) coroutine.yield(2) end) do show(n) end
    show(pcall(coroutine.wrap(function() error({}) end)) == false, coroutine.status(co))`,
  environments: `
    local f = loadstring("return x") setfenv(f, { x = 5 }) show(f(), getfenv(0) == _G, _VERSION, loadstring(string.dump(function() return 3 end))())
    show(table.foreach({ a = 1 }, function(k, v) return k .. v end), table.foreachi({ 4 }, math.max), table.maxn({ [7] = 1 }))
    for _, name in ipairs({ "coroutine", "debug", "io", "math", "os", "package", "string", "table" }) do
      local names = {} for key in pairs(_G[name]) do names[#names + 1] = key end
      table.sort(names) show(unpack(names))
    end`,
  dates: `
    for _, t in ipairs({ 0, 1798761599, 1806195599, 1806195600, 1814400000, 1824944400, 1861920000, 4102444800 }) do
      for c in ("aAbBcCdDeFgGhHIjklmMnpPrRStTuUVwWxXyYzZ%"):gmatch(".") do show(c, os.date("%" .. c, t), os.date("!é%" .. c, t)) end
      local d = os.date("*t", t) show(d.year, d.month, d.day, d.hour, d.min, d.sec, d.wday, d.yday, d.isdst, os.time(d), os.date(nil, t))
    end
    show(os.time({ year = 2027, month = 14, day = -3 }), os.time({ year = "2027", month = 3, day = 28, hour = 2, min = 30 }))
    show(os.time({ year = 2027, month = 7, day = 1, isdst = false }), os.difftime(4102444800, 5), pcall(function() os.time({ year = 2027 }) end))`,
  files: String.raw`
    local name = DIR .. "/kü.txt"
    local f = assert(io.open(name, "w")) show(f:write("12 0x1F -3.5e1 x\n", 4.5, "\r\n\1\255", ("z"):rep(5000)), (f:read())) f:close()
    show(io.type(f), tostring(f), io.type(1), pcall(f.read, f))
    f = io.open(name, "r+b") show(f:read("*n", "*n", "*n", "*n")) show(f:read("*l", "*l", 2, 0)) show(f:seek(), f:seek("end"), f:read(0), f:read("*a"))
    f:seek("set", 1) f:write("!") f:seek("set") show(f:read(4)) io.close(f)
    f = io.open(name, "a+") f:write("end") f:seek("end", -5) show(f:read("*a")) f:close()
    for line in io.lines(name) do show(#line) end
    io.output(name) io.write("a\nb") io.close() io.input(name) show(io.read(), io.read(), io.read())
    show(io.open(DIR .. "/none")) show(io.open(DIR, "w")) show((select(2, io.open(DIR):read(1))))
    show(os.rename(name, DIR .. "/b")) show(os.remove(name)) show(os.remove(DIR .. "/b")) show(os.rename(name, name))
    f = io.tmpfile() f:write("t") f:seek("set") show(f:read("*a"), os.remove(os.tmpname()))
    show(io.open("/dev/null", "w"):write("x"), #io.open("/dev/zero"):read(9), io.open("/proc/version"):read("*l"))`,
  commands: String.raw`
    show(os.execute(), os.execute("true"), os.execute("exit 3"), os.execute("kill -9 $$"), os.getenv("HOME"), os.getenv("toString"))
    local p = io.popen([[printf '12 -3.5e1;x\n\n\000\377c\nlast']])
    show(io.type(p), type(p), p:read("*n", "*n", "*n")) show(p:read()) show(p:read("*l", 2, 0))
    for line in p:lines() do show(line) end
    show(p:read(), p:read(0), p:read("*a"), p:close(), io.type(p))
    p = io.popen("tr a-z A-Z > " .. DIR .. "/up", "w") show(p:write("abc", 1), p:flush(), io.close(p), io.open(DIR .. "/up"):read("*a"))
    show(#io.popen("head -c 3000000 /dev/zero"):read("*a"), io.popen("exit 1"):close())`,
  modules: `
    local function save(name, text) local f = io.open(DIR .. "/" .. name, "w") f:write(text) f:close() end
    os.execute("mkdir -p " .. DIR .. "/lib") package.path = DIR .. "/?.lua"
    save("lib/old.lua", "module(..., package.seeall) function twice(n) return 2 * n end") save("new.lua", "count = (count or 0) + 1") save("bad.lua", "\\nx = = 1")
    require "lib.old" show(lib.old.twice(2), require "new", require "new", count, require("string") == string)
    show(loadfile(DIR .. "/bad.lua")) show(loadfile(DIR .. "/none.lua")) show(pcall(dofile, DIR .. "/bad.lua")) show(pcall(require, "bad"))
    show((select(2, pcall(require, "none")):match("module .-%.lua'")))`,
};

test.for(Object.entries(PROBES))('%s behave as in lua5.1', async ([, probe], context) => {
  needPrograms(context, 'lua5.1');
  vi.stubEnv('TZ', 'Europe/Paris');
  onTestFinished(() => vi.unstubAllEnvs());
  const folder = scratchFolder();
  const source = `DIR = "${folder}" local out = io.open(DIR .. "/shown", "w") function show(...)
    for i = 1, select("#", ...) do out:write(tostring((select(i, ...))), " | ") end out:write("\\n") end
    ${probe} out:close() return true`;
  const shown = () => fs.readFileSync(`${folder}/shown`, 'latin1');
  execFileSync('lua5.1', ['-e', 'assert(loadstring(io.read("*a"), "=script"))()'], { input: source });
  const expected = shown();
  fs.rmSync(`${folder}/shown`);
  const { start } = await luaRig({ real: true });
  expect(await start(source).ended).toBe(true);
  expect(shown()).toBe(expected);
});
