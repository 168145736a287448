import { MINUTE } from '../time/duration';
import { parseHostAndPort } from '../base/endpoint';
import { KnxError, quote } from '../base/errors';
import { LOG_LEVELS, type LogLevel, parseLogLevel } from '../log/logger';
import type { LoggingConfig } from '../log/logging-config';
import { parseBusUrls } from '../bus/bus-url';
import { addressMatcher } from './address-ranges';
import { readExceptionDays } from './read-exception-days';
import { PORT_NUMBERS, readIoPort } from './read-ioport';
import { readRecorder } from './read-recorder';
import { DEFAULT_PORTSERVER_PORT } from './rleibd/model';
import { readRleibdSettings } from './rleibd/read-settings';
import type {
  BusConfig,
  EmailConfig,
  HttpServerConfig,
  IoPortConfig,
  Location,
  MqttConfig,
  PersistenceConfig,
  ServicesConfig,
  SmsConfig,
  WebServerConfig,
  XmlServerConfig,
} from './services-model';
import type { Tag } from './tag';

export const DEFAULT_XML_PORT = 1028;
export const DEFAULT_WEB_PORT = 8028;
export const DEFAULT_CATCH_UP = 10 * MINUTE;

/** `folder` is that of the configuration's file. */
export function readServices(tag: Tag, folder: string): ServicesConfig {
  const optional = <T>(name: string, read: (service: Tag) => T): T | undefined => {
    const service = tag.child(name);
    return service && read(service);
  };
  return {
    xmlServer: optional('xmlserver', readXmlServer),
    bus: optional('knxconnection', readBus),
    exceptionDays: optional('exceptiondays', (days) => readExceptionDays(days, folder)) ?? [],
    location: optional('location', readLocation),
    persistence: optional('persistence', readPersistence),
    recorder: optional('recorder', readRecorder),
    ioports: optional('ioports', readIoPorts) ?? new Map(),
    email: optional('emailserver', readEmail),
    sms: optional('smsgateway', readSms),
    web: optional('webserver', readWebServer),
    mqtt: optional('mqtt', readMqtt),
    portServer: optional('portserver', (server) => readHttpServer(server, DEFAULT_PORTSERVER_PORT)),
    rleibd: readRleibdSettings(tag),
  };
}

function readXmlServer(tag: Tag): XmlServerConfig {
  const type = tag.choice('type', ['inet', 'unix']) ?? 'inet';
  tag.respell('type', type);
  if (type === 'unix') return { type, path: tag.text('path') ?? '/tmp/xmlserver.sock' };
  const trusted = listIn(tag.text('trusted'));
  tag.attempt('trusted', () => addressMatcher(trusted));
  const port = tag.integer('port', PORT_NUMBERS) ?? DEFAULT_XML_PORT;
  tag.respell('port', String(port));
  return { type, host: tag.text('host'), port, trusted };
}

function readBus(tag: Tag): BusConfig | undefined {
  const url = tag.text('url')?.trim();
  const sendInterval = tag.duration('send-interval');
  if (url) tag.parse('url', parseBusUrls);
  const keyringFile = tag.text('keyring')?.trim() || undefined;
  const bus = {
    url: url || undefined,
    sendInterval,
    keyringFile,
    keyringPassword: tag.text('keyring-password') || undefined,
  };
  return Object.values(bus).some((value) => value !== undefined) ? bus : undefined;
}

function readLocation(tag: Tag): Location | undefined {
  const latitude = tag.number('lat', { min: -90, max: 90 });
  const longitude = tag.number('lon', { min: -360, max: 360 });
  return (latitude ?? longitude) === undefined ? undefined : { latitude: latitude ?? 0, longitude: longitude ?? 0 };
}

function readPersistence(tag: Tag): PersistenceConfig | undefined {
  const type = tag.choice('type', ['file', 'mysql', 'influxdb']);
  const journalSettings = { journal: tag.text('journal'), catchUp: tag.duration('catch-up') ?? DEFAULT_CATCH_UP };
  if (type === 'file') {
    const path = tag.text('path') ?? '/var/lib/linknx/persist';
    const logPath = [tag.text('logpath'), tag.text('logPath')].find(Boolean) ?? path;
    return { type, path, logPath, ...journalSettings };
  }
  const account = { user: tag.text('user'), password: tag.text('pass'), database: tag.text('db'), ...journalSettings };
  if (type === 'mysql') {
    const tables = { table: tag.text('table'), logTable: tag.text('logtable'), charset: tag.text('charset') };
    const encryption = { tls: tag.choice('tls', ['auto', 'verify', 'none']), ca: tag.text('ca') };
    return { type, host: tag.text('host') ?? 'localhost', ...account, ...tables, ...encryption };
  }
  const uri = tag.text('uri') ?? 'http://localhost:8086';
  return type && { type, uri, ...account, persistDatabase: tag.text('persist_db') };
}

function readIoPorts(tag: Tag): Map<string, IoPortConfig> {
  const ports = new Map<string, IoPortConfig>();
  for (const child of tag.children('ioport')) {
    const port = readIoPort(child);
    if (ports.has(port.id)) child.warn(`${quote(port.id)} is defined twice, and this one counts`, 'id');
    ports.set(port.id, port);
  }
  return ports;
}

function readEmail(tag: Tag): EmailConfig | undefined {
  if (tag.choice('type', ['smtp']) === undefined) return undefined;
  const tls = tag.choice('tls', ['auto', 'implicit', 'starttls', 'none']) ?? 'auto';
  const defaults = { host: 'localhost', port: tls === 'implicit' ? 465 : 25 };
  return {
    ...(tag.parse('host', (text) => parseHostAndPort(text, defaults)) ?? defaults),
    from: tag.text('from'),
    login: tag.text('login'),
    password: tag.text('pass'),
    tls,
    certificateAuthority: tag.text('ca'),
  };
}

function readSms(tag: Tag): SmsConfig | undefined {
  const type = tag.choice('type', ['clickatell', 'freemobile']);
  const account = { user: tag.text('user') ?? '', password: tag.text('pass') ?? '' };
  return type && { type, ...account, apiId: tag.text('api_id'), from: tag.text('from'), url: tag.text('url') };
}

function readWebServer(tag: Tag): WebServerConfig {
  return { ...readHttpServer(tag, DEFAULT_WEB_PORT), visu: tag.text('visu') };
}

function readHttpServer(tag: Tag, usualPort: number): HttpServerConfig {
  return {
    host: tag.text('host'),
    port: tag.integer('port', PORT_NUMBERS) ?? usualPort,
    token: tag.text('token'),
    names: listIn(tag.text('names')),
  };
}

function readMqtt(tag: Tag): MqttConfig {
  const url = tag.required('url').trim();
  if (url !== '' && !(/^(mqtts?|wss?|tcp|ssl|tls):\/\//i.test(url) && URL.canParse(url))) {
    tag.error('the url is not that of a broker', 'url', 'Write it as mqtt://HOST:1883 or mqtts://HOST:8883.');
  }
  const prefix = tag.text('prefix') ?? 'knx';
  if (/[+#]/.test(prefix)) tag.error('a prefix cannot hold + or #', 'prefix');
  const discovery = tag.text('discovery') ?? 'true';
  const links = tag.children('link').map((link) => {
    const topic = link.required('topic');
    if (/[+#]/.test(topic)) link.error('a topic cannot hold + or #', 'topic');
    return { object: link.required('object'), topic };
  });
  return {
    url,
    prefix,
    links,
    user: tag.text('user'),
    password: tag.text('pass'),
    discovery: /^(false|no|off)$/i.test(discovery) ? undefined : discovery.replace(/^(true|yes|on)$/i, 'homeassistant'),
  };
}

export function readLogging(tag: Tag): LoggingConfig {
  const kilobytes = tag.integer('maxfilesize', { min: -1 }) ?? 0;
  const topics = tag.children('topic').map((topic) => [topic.required('name'), readLevel(topic)] as const);
  return {
    level: readLevel(tag),
    output: tag.text('output'),
    format: tag.text('format'),
    maxFileSize: kilobytes > 0 ? kilobytes * 1024 : undefined,
    maxFileIndex: tag.integer('maxfileindex', { min: 0 }),
    topics: Object.fromEntries(topics),
  };
}

function readLevel(tag: Tag): LogLevel {
  const level = tag.parse('level', (text) => {
    const parsed = parseLogLevel(text);
    if (parsed) return parsed;
    throw new KnxError('value', `unknown level ${quote(text)}`, { hint: `Use ${LOG_LEVELS.join(', ')}.` });
  });
  return level ?? 'info';
}

function listIn(text = ''): string[] {
  return text.split(/[\s,;]+/).filter(Boolean);
}
