// Imports generated projects with 10,000 addresses and 200 MB of unpacked XML, and reports the peak memory.
// Usage: npm run bench -- ets-import
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { device, knxproj } from '../importers/ets/fixtures.mjs';
import { size } from './support/size.mjs';

const MEGABYTE = 1024 * 1024;
const ADDRESSES = size(10_000, 100);
const DEVICES = size(500, 20);
const PROGRAMS = 20;
const UNPACKED_BYTES = size(200, 1) * MEGABYTE;
const MEMORY_TARGET = 500 * MEGABYTE;
const PER_DEVICE = ADDRESSES / DEVICES;
const PASSWORD = 'bench';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const programId = (index) => `M-0083_A-${1000 + (index % PROGRAMS)}-10-ABCD`;

function filler(element, bytes) {
  const line = (n) => `<${element} Id="P-${n}" Text="Verzögerung ${(n * 2654435761) % 1e9} €" Value="${n % 251}"/>\r\n`;
  const lines = [];
  for (let length = 0; length < bytes; length += Buffer.byteLength(lines.at(-1))) lines.push(line(lines.length));
  return lines.join('');
}

/** The worst case: no address has a type, and the objects that tell it stand at the very end of each program. */
function generate({ shareInPrograms, password }) {
  const parameters = filler('Parameter', (UNPACKED_BYTES * shareInPrograms) / PROGRAMS);
  const settings = filler('ParameterInstanceRef', (UNPACKED_BYTES * (1 - shareInPrograms)) / DEVICES);
  const objectsOf = (id) =>
    times(PER_DEVICE, (n) => {
      const object = `<ComObject Id="${id}_O-${n}" DatapointType="DPST-9-1"/>`;
      return `${object}<ComObjectRef Id="${id}_O-${n}_R-1" RefId="${id}_O-${n}"/>`;
    }).join('');
  const linksOf = (d) =>
    times(PER_DEVICE, (n) => `<ComObjectInstanceRef RefId="O-${n}_R-1" Links="GA-${d * PER_DEVICE + n}"/>`).join('');
  return knxproj({
    password,
    addresses: times(
      ADDRESSES,
      (n) => `<GroupAddress Id="P-0001-0_GA-${n}" Address="${n + 1}" Name="Room ${n}"/>`,
    ).join(''),
    devices: times(DEVICES, (d) => device(d, settings + linksOf(d), programId(d))).join(''),
    programs: Object.fromEntries(times(PROGRAMS, (p) => [programId(p), parameters + objectsOf(programId(p))])),
  });
}

/** Runs the real command line, with a hook that tells its peak memory as it exits. */
function measure(folder, file) {
  const [hook, peak, output] = ['hook.cjs', 'peak', 'linknx.xml'].map((name) => path.join(folder, name));
  const report = `require('fs').writeFileSync(${JSON.stringify(peak)}, String(process.resourceUsage().maxRSS))`;
  fs.writeFileSync(hook, `process.on('exit', () => ${report});`);
  const knx = path.join(import.meta.dirname, '../../bin/run.js');
  const command = [process.execPath, '-r', hook, knx, 'conf', 'import', file, '-o', output, '--password', PASSWORD];
  const start = performance.now();
  // A child inherits its parent's peak, so a small shell stands between the generator and the import.
  const { status, stderr } = spawnSync('sh', ['-c', '"$@"; exit', 'sh', ...command], { encoding: 'utf8' });
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0) throw new Error(`The import failed: ${stderr}`);
  const objects = fs.readFileSync(output, 'utf8').match(/type="9.001"/g)?.length;
  if (objects !== ADDRESSES) throw new Error(`Expected ${ADDRESSES} objects, and got ${objects}`);
  return { seconds, bytes: Number(fs.readFileSync(peak, 'utf8')) * 1024 };
}

const CASES = [
  { name: 'bulk in application programs', shareInPrograms: 0.95 },
  { name: 'bulk in the protected project', shareInPrograms: 0.05, password: PASSWORD },
];

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'knx-bench-'));
try {
  console.log(
    `${ADDRESSES} addresses, ${UNPACKED_BYTES / MEGABYTE} MB of XML; target: under ${MEMORY_TARGET / MEGABYTE} MB`,
  );
  for (const { name, ...shape } of CASES) {
    const file = path.join(folder, 'large.knxproj');
    fs.writeFileSync(file, await generate(shape));
    const { seconds, bytes } = measure(folder, file);
    console.log(`${name}: peak ${Math.round(bytes / MEGABYTE)} MB, ${seconds.toFixed(1)} s`);
    if (bytes >= MEMORY_TARGET) process.exitCode = 1;
  }
} finally {
  fs.rmSync(folder, { recursive: true });
}
