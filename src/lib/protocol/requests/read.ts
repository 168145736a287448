import { KnxError } from '../../base/errors';
import { installedVersion } from '../../base/installation';
import { CONFIG_SECTIONS } from '../../config/export';
import type { Engine } from '../../engine/engine';
import { allDone, andThen, type Eventually, Later, toPromise } from '../../engine/eventually';
import type { HouseObject } from '../../engine/objects/house-object';
import { childOf, childrenOf, element, type XmlElement } from '../../xml/element';
import { escapeAttribute, escapeText } from '../../xml/escape';
import { wrapLinknxLines, writeLinknxLines } from '../../xml/write';
import type { Reply, Session } from '../session';
import { readCalendar } from './read-calendar';
import { readStatus } from './read-status';

/** The version of linknx whose protocol and files this engine follows. Its clients switch features on by it. */
const LINKNX_VERSION = '0.0.1.39';
const FEATURES = ['sms', 'e-mail', 'mysql', 'influxdb', 'lua', 'log4cpp'];

const PLAIN_READ = /^\s{0,8}<read><object id=(?:"([^"&]*)"|'([^'&]*)') ?\/><\/read>\s{0,8}$/;

/** Most of all requests are one plain read, which needs no XML parser. Undefined for any other. */
export function readQuickly(message: string, engine: Engine): string | undefined {
  const match = PLAIN_READ.exec(message);
  const object = match ? engine.objects.find(match[1] ?? match[2] ?? '') : undefined;
  return object?.isKnown ? valueReply(object) : undefined;
}

export function read(request: XmlElement, session: Session): Reply {
  const { engine } = session.protocol;
  const subject = childOf(request);
  const details = request.attributes.details === 'true';
  switch (subject?.name) {
    case 'object': {
      const object = engine.objects.get(subject.attributes.id ?? '');
      return whenReady(object.whenKnown(), () => valueReply(object));
    }
    case 'objects':
      return details ? readDetailedObjects(subject, session) : readObjects(subject, engine);
    case 'config':
      return success(readConfig(subject, session, details));
    case 'status':
      return success(writeLinknxLines(readStatus(subject, engine, details), 1));
    case 'calendar':
      return success(writeLinknxLines(readCalendar(subject, engine), 1));
    case 'version':
      return success(writeLinknxLines(version(), 1));
    default:
      throw new KnxError('usage', subject ? `Unknown read element <${subject.name}>` : '<read> is empty', {
        hint: 'It takes an object, objects, config, status, calendar or version.',
      });
  }
}

function version(): XmlElement {
  const features = element(
    'features',
    {},
    FEATURES.map((name) => element(name)),
  );
  return element('version', { knx: installedVersion() }, [element('value', {}, [LINKNX_VERSION]), features]);
}

function valueReply(object: HouseObject): string {
  return `<read status='success'>${escapeText(object.text)}</read>\n`;
}

function success(lines: string): string {
  return `<read status="success">\n${lines}</read>\n`;
}

function whenReady(wait: Eventually<undefined>, reply: () => string): Reply {
  return wait instanceof Later ? toPromise(wait).then(reply) : reply();
}

function listedObjects(subject: XmlElement, engine: Engine): readonly HouseObject[] {
  const listed = childrenOf(subject, 'object');
  return listed.length === 0
    ? engine.objects.all
    : listed.map(({ attributes }) => engine.objects.get(attributes.id ?? ''));
}

function readObjects(subject: XmlElement, engine: Engine): Reply {
  const objects = listedObjects(subject, engine);
  return whenReady(engine.whenKnown(objects), () => {
    let text = '';
    for (const object of objects)
      text += `\t\t<object id="${escapeAttribute(object.id)}" value="${escapeAttribute(object.text)}" />\n`;
    return success(wrapLinknxLines('objects', text, 1));
  });
}

/** Each object as the configuration has it, with its value, so that our client needs no second request for types. */
function readDetailedObjects(subject: XmlElement, { protocol }: Session): Reply {
  const objects = listedObjects(subject, protocol.engine);
  const { fresh, ask } = subject.attributes;
  const silent = new Set<HouseObject>();
  const wanted = objects.filter(({ isKnown }) => fresh === 'true' || (!isKnown && ask !== 'false'));
  const asked = wanted.map((object) => andThen(object.ask(), (answered) => answered || silent.add(object)));
  return whenReady(allDone(asked), () => {
    const texts = objects.map((object) =>
      protocol.export.object(object.config, {
        value: object.text,
        assumed: object.isAssumed ? 'true' : undefined,
        unanswered: silent.has(object) && object.config.readAddress !== undefined ? 'true' : undefined,
      }),
    );
    return success(`<objects details="true">${texts.join('')}</objects>`);
  });
}

function readConfig(subject: XmlElement, session: Session, details: boolean): string {
  const { engine, export: exported } = session.protocol;
  const options = { secrets: session.isTrusted, isActive: ({ id }: { id: string }) => engine.rules.get(id).isActive };
  const section = (asked: XmlElement): string => {
    const name = CONFIG_SECTIONS.find((known) => known === asked.name);
    if (!name) return writeLinknxLines(element(asked.name), 2);
    // linknx ignores both of these and sends all objects in full, so one request serves either engine.
    if (details && name === 'objects' && asked.attributes.brief === 'true') {
      return `<objects>${engine.objects.all.map(({ id }) => `<object id="${escapeAttribute(id)}"/>`).join('')}</objects>`;
    }
    if (details && name === 'objects' && childOf(asked)) {
      return `<objects>${listedObjects(asked, engine)
        .map(({ config }) => exported.object(config))
        .join('')}</objects>`;
    }
    return exported.section(name, options);
  };
  const asked = childrenOf(subject);
  const texts = asked.length > 0 ? asked.map(section) : CONFIG_SECTIONS.map((name) => exported.section(name, options));
  return wrapLinknxLines('config', texts.join(''), 1);
}
