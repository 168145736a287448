// Loaded into a process under test. On SIGUSR2 it collects its garbage and prints what is left.
const fs = process.getBuiltinModule('node:fs');
process.getBuiltinModule('node:v8').setFlagsFromString('--expose-gc');
const collect = process.getBuiltinModule('node:vm').runInNewContext('gc');

process.on('SIGUSR2', () => {
  collect();
  collect();
  const { heapUsed, external, rss } = process.memoryUsage();
  const timers = process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
  const sample = { heap: heapUsed + external, rss, handles: fs.readdirSync('/proc/self/fd').length, timers };
  fs.writeSync(1, `probe ${JSON.stringify(sample)}\n`);
});
