import type { Reading } from '../../api/objects';
import { joinWithinLimit } from '../../base/bounded-text';
import { KnxError } from '../../base/errors';
import { installedVersion } from '../../base/installation';
import { CONFIG_SECTIONS } from '../../config/export';
import type { Engine } from '../../engine/engine';
import { type Eventually, Later, toPromise } from '../../engine/eventually';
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
    case 'object':
      return whenRead(session.call('read', { ids: [subject.attributes.id ?? ''] }), (readings) =>
        readings.map(valueReply).join(''),
      );
    case 'objects':
      return details ? readDetailedObjects(subject, session) : readObjects(subject, session);
    case 'config':
      return success(readConfig(subject, session, details));
    case 'status':
      return success(writeLinknxLines(readStatus(subject, engine, details), 1));
    case 'calendar':
      return success(writeLinknxLines(readCalendar(subject, session), 1));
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

function valueReply({ text }: { readonly text: string }): string {
  return `<read status='success'>${escapeText(text)}</read>\n`;
}

function success(lines: string): string {
  return `<read status="success">\n${lines}</read>\n`;
}

function whenRead(readings: Eventually<Reading[]>, reply: (readings: Reading[]) => string): Reply {
  return readings instanceof Later ? toPromise(readings).then(reply) : reply(readings);
}

/** An empty list means all. */
function listedIds(subject: XmlElement): string[] | undefined {
  const listed = childrenOf(subject, 'object');
  return listed.length === 0 ? undefined : listed.map(({ attributes }) => attributes.id ?? '');
}

function readObjects(subject: XmlElement, session: Session): Reply {
  return whenRead(session.call('read', { ids: listedIds(subject) }), (readings) => {
    const lines = joinWithinLimit(
      readings,
      ({ id, text }) => `\t\t<object id="${escapeAttribute(id)}" value="${escapeAttribute(text)}" />\n`,
    );
    return success(wrapLinknxLines('objects', lines, 1));
  });
}

/** Each object as the configuration has it, with its value, so that our client needs no second request for types. */
function readDetailedObjects(subject: XmlElement, session: Session): Reply {
  const { engine, api } = session.protocol;
  const { fresh, ask } = subject.attributes;
  const input = { ids: listedIds(subject), fresh: fresh === 'true', ask: ask !== 'false' };
  return whenRead(session.call('read', input), (readings) => {
    const texts = joinWithinLimit(readings, ({ id, text, quality, unanswered }) =>
      api.export.object(engine.objects.get(id).config, {
        value: text,
        'value-quality': quality,
        assumed: quality === 'unknown' ? 'true' : undefined,
        unanswered: unanswered ? 'true' : undefined,
      }),
    );
    return success(`<objects details="true">${texts}</objects>`);
  });
}

function readConfig(subject: XmlElement, session: Session, details: boolean): string {
  const { engine, api } = session.protocol;
  const section = (asked: XmlElement): string => {
    const name = CONFIG_SECTIONS.find((known) => known === asked.name);
    if (!name) return writeLinknxLines(element(asked.name), 2);
    // linknx ignores both of these and sends all objects in full, so one request serves either engine.
    if (details && name === 'objects' && asked.attributes.brief === 'true') {
      return `<objects>${engine.objects.all.map(({ id }) => `<object id="${escapeAttribute(id)}"/>`).join('')}</objects>`;
    }
    if (details && name === 'objects' && childOf(asked)) {
      const ids = listedIds(asked) ?? engine.config.objects.keys();
      return `<objects>${joinWithinLimit(ids, (id) => api.export.object(engine.objects.get(id).config))}</objects>`;
    }
    return session.call('config', { sections: [name] });
  };
  const asked = childrenOf(subject);
  // The configuration may be larger than other replies, but only once.
  const isRepeated = new Set(asked.map(({ name }) => name)).size < asked.length;
  const sections = (): string => (isRepeated ? joinWithinLimit(asked, section) : asked.map(section).join(''));
  return wrapLinknxLines('config', asked.length > 0 ? sections() : session.call('config', {}), 1);
}
