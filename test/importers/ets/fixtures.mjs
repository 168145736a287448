// Builds ETS projects for the tests and the benchmark.
import { pbkdf2Sync } from 'node:crypto';
import { TextReader, Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } from '@zip.js/zip.js';

export const PROGRAM = 'M-0083_A-0001-10-ABCD';

export async function zip(files, options = {}) {
  const writer = new ZipWriter(new Uint8ArrayWriter(), {
    useWebWorkers: false,
    dataDescriptor: false,
    lastModDate: new Date(2026, 0, 1),
    ...options,
  });
  for (const [name, content] of Object.entries(files)) {
    const reader = content instanceof Uint8Array ? new Uint8ArrayReader(content) : content;
    await writer.add(name, typeof content === 'string' ? new TextReader(content) : reader);
  }
  return Buffer.from(await writer.close());
}

export function knxDocument(body, schema = 21) {
  return `\ufeff<?xml version="1.0" encoding="utf-8"?>\r\n<KNX xmlns="http://knx.org/xml/project/${schema}">${body}</KNX>`;
}

/** The address `1/1/n`, with the id `GA-n`. */
export function groupAddress(n, name, attributes = '') {
  return `<GroupAddress Id="P-0001-0_GA-${n}" Address="${0x900 + n}" Name="${name}" ${attributes}/>`;
}

export function device(n, objects, program = PROGRAM) {
  return `<DeviceInstance Id="P-0001-0_DI-${n}" Hardware2ProgramRefId="${hardwareOf(program)}">
    <ComObjectInstanceRefs>${objects}</ComObjectInstanceRefs></DeviceInstance>`;
}

export function installation({ addresses = '', ranges, devices = '', spaces = '', schema = 21 }) {
  const locations = schema < 14 ? 'Buildings' : 'Locations';
  ranges ??= `<GroupRange Name="Lights"><GroupRange Name="Ground floor">${addresses}</GroupRange></GroupRange>`;
  return knxDocument(
    `<Project Id="P-0001"><Installations><Installation>
      <Topology><Area Address="1"><Line Address="1">${devices}</Line></Area></Topology>
      <${locations}>${spaces}</${locations}>
      <GroupAddresses><GroupRanges>${ranges}</GroupRanges></GroupAddresses>
    </Installation></Installations></Project>`,
    schema,
  );
}

/** `programs` holds the content of each application program by its id. `files` go into the archive as they are. */
export async function knxproj({ password, programs = {}, files = {}, ...content }) {
  const { schema = 21 } = content;
  const project = {
    [schema < 14 ? 'Project.xml' : 'project.xml']: knxDocument('<Project><ProjectInformation Name="Villa"/></Project>'),
    '0.xml': installation(content),
  };
  const hardware = Object.keys(programs).map(
    (id) => `<Hardware2Program Id="${hardwareOf(id)}"><ApplicationProgramRef RefId="${id}"/></Hardware2Program>`,
  );
  const all = { 'knx_master.xml': knxDocument('', schema), 'P-0001.signature': 'x' };
  if (password) all['P-0001.zip'] = await zip(project, encryption(password, schema));
  else for (const [name, text] of Object.entries(project)) all[`P-0001/${name}`] = text;
  all['M-0083/Hardware.xml'] = knxDocument(hardware.join(''), schema);
  for (const [id, body] of Object.entries(programs)) all[`M-0083/${id}.xml`] = knxDocument(body, schema);
  return zip({ ...all, ...files });
}

function hardwareOf(program) {
  return program.replace('_A-', '_H-1_HP-');
}

function encryption(password, schema) {
  if (schema < 21) return { zipCrypto: true, rawPassword: Buffer.from(password) };
  const key = pbkdf2Sync(Buffer.from(password, 'utf16le'), '21.project.ets.knx.org', 65536, 32, 'sha256');
  return { encryptionStrength: 3, password: key.toString('base64') };
}
