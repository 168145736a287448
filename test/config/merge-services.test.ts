import { expect, test } from 'vitest';
import { mergeChanges } from '../../src/lib/config/merge';
import { childOf } from '../../src/lib/xml/element';
import { readXml } from '../../src/lib/xml/read';
import { configOf } from '../support/virtual-house';

function attributesAfter(old: string, change: string) {
  const request = readXml(`<config><services>${change}</services></config>`, 'request');
  const service = childOf(childOf(mergeChanges(configOf(`<services>${old}</services>`), [request]).xml));
  return (childOf(service, 'ioport') ?? service)?.attributes;
}

const SERVER = '<xmlserver type="inet" port="1028" host="0.0.0.0" trusted="10.0.0.2"/>';

test.for([
  [
    SERVER,
    '<xmlserver type="inet" port="1029"/>',
    { type: 'inet', port: '1029', host: '0.0.0.0', trusted: '10.0.0.2' },
  ],
  [SERVER, '<xmlserver host="::" trusted=""/>', { host: '::' }],
  [
    '<persistence type="file" path="a" logpath="b" journal="j" catch-up="1h"/>',
    '<persistence type="mysql" host="db" pass=""/>',
    { type: 'mysql', host: 'db', pass: '', journal: 'j', 'catch-up': '1h' },
  ],
  [
    '<knxconnection url="ip:a" send-interval="50ms"/>',
    '<knxconnection url="ip:b"/>',
    { url: 'ip:b', 'send-interval': '50ms' },
  ],
  [
    '<emailserver type="smtp" host="a" from="a@example.org" login="me" tls="implicit"/>',
    '<emailserver type="smtp" host="b" from="a@example.org"/>',
    { type: 'smtp', host: 'b', from: 'a@example.org', tls: 'implicit' },
  ],
  [
    '<ioports><ioport id="p" host="a" port="1" rxport="2" rxhost="127.0.0.1"/></ioports>',
    '<ioports><ioport id="p" rxport="3"/></ioports>',
    { id: 'p', rxport: '3', rxhost: '127.0.0.1' },
  ],
  ['<webserver port="1" token="sesame"/>', '<webserver port="2"/>', { port: '2', token: 'sesame' }],
] as const)('%s changed by %s keeps what linknx does not know', ([old, change, expected]) => {
  expect(attributesAfter(old, change)).toEqual(expected);
});
