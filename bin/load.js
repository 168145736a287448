// Loads the one bundle that the command line, its worker threads and the public API share.
// Compiling it is most of a short command's run time, so V8's compiled code is kept between runs.
const fs = require('node:fs');
const path = require('node:path');
const vm = require('node:vm');

const dist = path.join(__dirname, '..', 'dist');
let entries;

/** These run from a much smaller bundle (see scripts/build-plugins.mjs), unless a flag asks for an engine, a record, help or a stack trace. */
exports.QUICK_COMMANDS = ['read', 'write', 'execute', 'why', 'completion'];
const NEEDS_MORE = /--(config|bus|record|help|verbose)|^-[hv]/;

/** Runs one entry point of the bundle (see scripts/build.mjs) and returns its exports. `argv` is the command line, if there is one. */
exports.load = (entry, argv = []) => {
  entries ??= compile(argv);
  return entries[entry]();
};

function compile([command = '', ...words]) {
  const isQuick = exports.QUICK_COMMANDS.includes(command) && !words.some((word) => NEEDS_MORE.test(word));
  const bundleFile = path.join(dist, isQuick ? 'quick.js' : 'bundle.js');
  if (!fs.existsSync(bundleFile)) {
    console.error(`knx is not built yet. Run "npm ci" in ${path.dirname(dist)}.`);
    process.exit(3);
  }
  const source = fs.readFileSync(bundleFile, 'latin1');
  // Each command compiles other functions, so each has a cache of its own. Mistyped ones have none.
  const isCommand = /^[a-z]+$/.test(command) && fs.existsSync(path.join(dist, 'commands', `${command}.js`));
  const cacheFile = isCommand ? cacheFileFor(isQuick ? `${command}.quick` : command) : undefined;
  // The bundle ends with its own hash. V8 compares only lengths, and would run the code of an older build.
  const stamp = Buffer.from(`${source.slice(-32)}${process.version}${process.arch}`.padEnd(64));
  const cachedData = cacheFile && readCache(cacheFile, stamp);
  const script = new vm.Script(source, { filename: bundleFile, cachedData });
  if (cacheFile && (!cachedData || script.cachedDataRejected)) {
    const save = () => {
      process.emit('beforeCodeCache');
      writeCache(cacheFile, Buffer.concat([stamp, script.createCachedData()]));
      process.emit('afterCodeCache');
    };
    process.once('exit', save);
    // A daemon may never exit but by a power cut.
    setTimeout(save, 1000).unref();
  }
  const bundle = { exports: {} };
  script.runInThisContext()(bundle, require, dist, bundleFile);
  return bundle.exports;
}

function cacheFileFor(command) {
  try {
    fs.accessSync(dist, fs.constants.W_OK);
    return path.join(dist, '.cache', command);
  } catch {
    const { HOME, XDG_CACHE_HOME } = process.env;
    const folder = XDG_CACHE_HOME || (HOME && path.join(HOME, '.cache'));
    return folder ? path.join(folder, 'knx', command) : undefined;
  }
}

function readCache(file, stamp) {
  try {
    const bytes = fs.readFileSync(file);
    return stamp.equals(bytes.subarray(0, stamp.length)) ? bytes.subarray(stamp.length) : undefined;
  } catch {
    return undefined;
  }
}

function writeCache(file, bytes) {
  const draft = `${file}.${process.pid}`;
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    // V8 trusts a cache blindly, so one that a power cut tore must never get the real name.
    fs.writeFileSync(draft, bytes, { flush: true });
    fs.renameSync(draft, file);
  } catch {
    // Without a cache knx only starts more slowly.
    if (fs.existsSync(draft)) fs.unlinkSync(draft);
  }
}
