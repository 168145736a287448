import type { LogLevel } from '../../log/logger';
import { DEFAULT_XML_PORT } from '../../config/read-services';
import { DEFAULT_PORTSERVER_PORT } from '../../config/rleibd/model';
import { parseMilliseconds } from '../../config/rleibd/read-extras';
import type { Tag } from '../../config/tag';
import { element, type XmlElement } from '../../xml/element';

export interface Parameters {
  readonly services: readonly XmlElement[];
  readonly logging: XmlElement | undefined;
  /** The bus coupler, unless a `<knxconnection>` names another way onto the bus. */
  readonly device: string | undefined;
}

/** Those that mean the same in `<services>`: rleibd's own, and ours, which `<par>` may hold too. */
const SERVICES = ['overshoot', 'path', 'xmlserver', 'portserver', 'webserver', 'mqtt', 'persistence'];
const TOPICS = 'par write controls script trigger namedTrigger reminder shutter invalidates asker'.split(' ');
const USUAL_SEND_DELAY = 200;
const LONGEST_SEND_DELAY = 65_535;

/** What `<par>` says, as the `<services>` and `<logging>` of a configuration. */
export function convertParameters(par: Tag): Parameters {
  const services = new Map([
    ['xmlserver', element('xmlserver', { type: 'inet', port: DEFAULT_XML_PORT })],
    ['portserver', element('portserver', { port: DEFAULT_PORTSERVER_PORT })],
  ]);
  for (const name of SERVICES) {
    const service = par.child(name);
    service?.skip();
    if (service) services.set(name, service.xml);
  }
  const device = par.child('phys')?.text('device') ?? '/dev/eib';
  const connection = par.child('knxconnection');
  const attributes = { url: 'virtual:', 'send-interval': `${readSendDelay(par.child('sendDelay'))}ms` };
  const bus = {
    ...element('knxconnection', { ...attributes, ...connection?.xml.attributes }),
    original: connection?.xml,
  };
  const log = par.child('log');
  return {
    services: [bus, ...services.values()],
    logging: log && element('logging', {}, convertTopics(log)),
    device: connection?.text('url') === undefined ? device : undefined,
  };
}

/** The name of its attribute is not known, so any will do, and so will text. */
function readSendDelay(tag: Tag | undefined): number {
  if (!tag) return USUAL_SEND_DELAY;
  const [name] = Object.keys(tag.xml.attributes);
  const text = name === undefined ? tag.content : (tag.raw(name) ?? '');
  return tag.attempt(name, () => parseMilliseconds('the delay', text, 0, LONGEST_SEND_DELAY)) ?? USUAL_SEND_DELAY;
}

function convertTopics(log: Tag): XmlElement[] {
  return TOPICS.flatMap((topic) => {
    const verbosity = log.integer(topic, { min: 0 });
    if (verbosity === undefined) return [];
    const level: LogLevel = verbosity === 0 ? 'warn' : verbosity < 9 ? 'info' : 'debug';
    return element('topic', { name: topic === 'par' ? 'config' : topic, level });
  });
}
