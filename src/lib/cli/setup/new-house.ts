import path from 'node:path';
import { KnxError } from '../../base/errors';
import { NEW_RECORDER } from '../../config/read-recorder';
import type { Location } from '../../config/services-model';
import { escapeAttribute } from '../../xml/escape';

/** The attributes of `<persistence>`. */
export type Storage = Readonly<Record<string, string>>;

export interface NewHouse {
  readonly bus: string;
  /** Without a password, the engine takes it from its environment. */
  readonly keyring?: { readonly file: string; readonly password?: string };
  readonly location: Location | undefined;
  readonly storage: Storage | undefined;
  readonly port: number;
}

/** Reads `none`, a folder, or the URL of a database. A folder becomes absolute, since a service starts anywhere. */
export function parseStorage(given: string): Storage | undefined {
  const text = given.trim();
  if (/^(none)?$/i.test(text)) return undefined;
  if (!/^\w+:\/\/|^(mysql|mariadb|influxdb)(:|$)/i.test(text)) return { type: 'file', path: path.resolve(text) };
  try {
    const url = new URL(text);
    const [user = '', pass = '', name] = [url.username, url.password, url.pathname.slice(1)].map(decodeURIComponent);
    const account = { user, pass, db: name || 'knx' };
    if (url.host !== '' && /^(mysql|mariadb):$/.test(url.protocol))
      return { type: 'mysql', host: url.host, ...account, table: 'persist', logtable: 'log' };
    if (url.host !== '' && url.protocol === 'influxdb:')
      return {
        type: 'influxdb',
        uri: `http://${url.hostname}:${url.port || 8086}`,
        ...account,
        persist_db: account.db,
      };
  } catch {
    // Refused below, without repeating a text that may hold a password.
  }
  throw new KnxError('usage', 'The storage is neither a folder nor a database that knx knows', {
    hint: 'Write mysql://USER:PASSWORD@HOST/DATABASE or influxdb://HOST/DATABASE.',
  });
}

/** Its objects have no group addresses, so that a first start sends nothing to a real house. */
export function configurationFor({ bus, keyring, location, storage, port }: NewHouse): string {
  const services = [
    tag('xmlserver', { type: 'inet', port }),
    tag('knxconnection', { url: bus, keyring: keyring?.file ?? '', 'keyring-password': keyring?.password ?? '' }),
    location
      ? tag('location', { lat: location.latitude, lon: location.longitude })
      : '<!-- Timers that follow the sun need <location lat="50.85" lon="4.35"/>. -->',
    storage
      ? tag('persistence', storage)
      : '<!-- Values, history and pending actions survive a restart with <persistence type="file" path="FOLDER"/>. -->',
    storage ? tag('recorder', NEW_RECORDER) : '<!-- The house remembers its past with <recorder path="house.db"/>. -->',
  ];
  const kept = storage ? 'init="persist" log="true"' : 'init="off"';
  return `<?xml version="1.0" encoding="UTF-8"?>
<config>
  <services>
    ${services.join('\n    ')}
  </services>

  <objects>
    <!-- An object is on the bus once it has a group address, such as gad="1/0/1". -->
    <object id="Example.Light" type="1.001" ${kept} room="Example">A light to try things on</object>
    <object id="Example.Message" type="28.001" init="Welcome" room="Example">What the callback says</object>
  </objects>

  <rules>
    <rule id="example-light-off" description="The light goes off by itself">
      <condition type="object" id="Example.Light" value="on" trigger="true"/>
      <actionlist type="on-true">
        <action type="set-value" id="Example.Light" value="off" delay="5m"/>
      </actionlist>
      <actionlist type="on-false">
        <action type="cancel" rule-id="example-light-off"/>
      </actionlist>
    </rule>
  </rules>
</config>
`;
}

export const CALLBACKS = `import { object, on } from 'knx-toolbox/automation';

on('Example.Light', ({ value }) => {
  const message = \`The light is \${value ? 'on' : 'off'}\`;
  object('Example.Message').value = message;
  console.log(message);
});
`;

function tag(name: string, attributes: Record<string, string | number>): string {
  const given = Object.entries(attributes).filter(([, value]) => value !== '');
  return `<${name}${given.map(([key, value]) => ` ${key}="${escapeAttribute(String(value))}"`).join('')}/>`;
}
