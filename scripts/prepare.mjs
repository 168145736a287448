// Makes a fresh clone ready: installs the dependencies if they are missing, then builds.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const root = path.join(import.meta.dirname, '..');

if (!fs.existsSync(path.join(root, 'node_modules', 'typescript'))) {
  // During "npm install --global", these settings would send the build tools to the global folder.
  const inherited = /^npm_config_(global|prefix|global_prefix|location)$/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)));
  const install = ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
  execFileSync('npm', install, { cwd: root, env, stdio: ['ignore', 2, 2] });
}
await import('./build.mjs');
