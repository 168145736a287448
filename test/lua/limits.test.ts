import { expect, test } from 'vitest';
import { luaRig } from './rig';

const limits = { computingTime: 150 };

const ENDLESS = [
  'while true do end',
  'while true do pcall(function() while true do end end) end',
  'while true do xpcall(function() while true do end end, function() while true do end end) end',
  'while true do coroutine.resume(coroutine.create(function() while true do end end)) end',
  'while true do pcall(table.sort, { 1, 2 }, function() while true do end end) end',
  'for _ in function() while true do pcall(function() while true do end end) end end do end',
  'debug.sethook() while true do end',
  'local function f() return f() end f()',
  'while true do sleep(0) end',
  'while true do os.time() end',
];

test.for(
  ENDLESS.flatMap((source) => [
    [source, false],
    [source, true],
  ]),
)('%s is stopped (dry run: %s)', async ([source, dry]) => {
  const { start, clock } = await luaRig({ limits, dry });
  const run = start(source);
  clock.advance(1000);
  expect(run.outcome).toMatch(/the script was stopped: it computed for 150ms without a pause/);
  expect(clock.pendingTimers).toBe(0);
});

test('timers and other scripts run while one computes', async () => {
  const { start, clock } = await luaRig({ real: true, limits: { computingTime: 60_000 } });
  const endless = start('pcall(function() coroutine.wrap(function() while true do end end)() end)');
  await new Promise((resolve) => setTimeout(resolve, 10));
  expect(await start('sleep(0.01) return true').ended).toBe(true);
  expect(endless.outcome).toBeUndefined();
  endless.cancel();
  await new Promise((resolve) => clock.after(1, resolve));
});

test('a loop that cannot be cut into slices is stopped sooner', async () => {
  const { start } = await luaRig({ limits: { computingTime: 30_000, blockingTime: 50 } });
  const { outcome } = start('table.sort({ 1, 2 }, function()\n while true do end end)');
  expect(outcome).toMatch(/^line 2: the script was stopped: it held up the house for 50ms/);
});

test('reading all of an endless command fails', async () => {
  const { start } = await luaRig({ real: true });
  expect(await start('io.popen("yes"):read("*a")').ended).toMatch(/^line 1: more than 32 MB/);
});

test('a long computation gets the right result across its slices', async () => {
  const { start, clock } = await luaRig({ limits: { computingTime: 60_000 } });
  const run = start(`
    local next = coroutine.wrap(function() for i = 1, 2e5 do pcall(function() coroutine.yield(i, -1) end) end end)
    local sum = 0
    for i = 1, 2e5 do local a, b = next() sum = sum + a + b end
    return sum == 19999900000`);
  clock.advance(0);
  expect(run.outcome).toBe(true);
});

test('the runs of an endless script are stopped together', async () => {
  const { start, create, clock } = await luaRig({ limits });
  const script = create('while true do end');
  const runs = Array.from({ length: 3 }, () => start(script));
  while (runs.every((run) => run.outcome === undefined)) clock.step(clock.now());
  clock.advance(0);
  expect(runs.map((run) => run.outcome)).toEqual(Array(3).fill(expect.stringContaining('was stopped')));
});

test('a loop that sleeps lives on', async () => {
  const { start, clock, values } = await luaRig({ limits: { computingTime: 500, effects: 10 } });
  const run = start('n = 0 while true do for i = 1, 2e4 do end n = n + 1 set("n", n) sleep(1) end');
  clock.advance(10_000_000);
  expect([run.outcome, values.n]).toEqual([undefined, '10001']);
});

test('a flood of writes is stopped', async () => {
  const { start, values, clock } = await luaRig({ limits: { effects: 50 } });
  const run = start('for i = 1, 1e9 do pcall(set, "n", i) end');
  clock.advance(0);
  expect([run.outcome, values.n]).toEqual([expect.stringContaining('50 times without a pause'), '50']);
});

test.for([
  't = {} while true do t[#t + 1] = {} end',
  's = "x" while true do pcall(function() s = s .. s end) end',
  'pcall(string.rep, "x", 2^30) set("after", 1)',
])('%s is stopped, and its memory freed', async (source) => {
  const { start, create, clock, lua, values } = await luaRig({ limits: { bytesPerScript: 4 * 2 ** 20 } });
  const script = create(`if obj("hog") == "off" then return t == nil and s == nil end ${source}`);
  values.hog = 'on';
  const run = start(script);
  clock.advance(0);
  expect(run.outcome).toMatch(/was stopped: it needs too much memory \(the limit is 4 MB\)/);
  expect([lua.memoryInUse, values.after]).toEqual([0, undefined]);
  values.hog = 'off';
  expect(start(script).outcome).toBe(true);
});

test.for(['string.find(s, p)', 's:match(p)', 's:gsub(p, "")', 'for _ in s:gmatch(p) do end'])(
  'a pattern that backtracks for ever in %s is stopped',
  async (use) => {
    const { start } = await luaRig({ limits: { blockingTime: 100 } });
    const run = start(`local s, p = ("a"):rep(60), ("a*"):rep(20) .. "b" pcall(function() ${use} end) return true`);
    expect(run.outcome).toMatch(/line 1: the script was stopped: a pattern took more than 100ms/);
    expect(start('return ("a=1"):match("(%w)=(%d)")').outcome).toBe(true);
  },
);

test('recursion in C is an error like any other', async () => {
  const { start, clock } = await luaRig();
  const runs = [
    start('local function f() assert(pcall(f)) end f()'),
    start('local t = setmetatable({}, {}) getmetatable(t).__index = function(t, k) return t[k] end return t.x'),
    start('return ("a"):rep(3e5):find(("a?"):rep(3e5))'),
    start('return ("a"):rep(3e5):gmatch(("a?"):rep(3e5))()'),
  ];
  clock.advance(0);
  expect(runs.map((run) => run.outcome)).toEqual(Array(4).fill(expect.stringMatching(/stack/)));
  expect(start('return true').outcome).toBe(true);
});

test('100,000 runs leak nothing, however they end', async () => {
  const { create, host, clock, lua } = await luaRig({ values: { a: '1' } });
  const script = create(`
    n = (n or 0) + 1
    if n % 1000 == 0 then collectgarbage() return end
    set("b", obj("a") .. n)
    if n % 4 == 1 then error("no") elseif n % 4 > 1 then pcall(sleep, 1) end
    return 1, 2, 3`);
  const play = (count) => {
    for (let index = 0; index < count; index++) {
      const run = script.run(host, () => undefined);
      if (index % 4 === 1) run.cancel();
      clock.advance(1000);
    }
    return lua.memoryInUse;
  };
  const before = play(2000);
  expect(play(100_000) - before).toBeLessThan(4096);
  script.dispose();
  expect([lua.memoryInUse, clock.pendingTimers]).toEqual([0, 0]);
});
