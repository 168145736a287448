import type { XmlNode } from '../../xml/element';
import { unescape } from '../../xml/escape';
import { EMPHASIS_TAGS, type Emphasis, type Rich } from './model';

const TAG = new RegExp(`<(/?)(?:(${EMPHASIS_TAGS.join('|')}) ?/?|a(\\s[^<>]{0,2000})?)>`, 'gi');
const HREF = /\shref\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+))/i;
const DEEPEST_EMPHASIS = 8;
const HTML_ENTITIES = new Map(
  Object.entries({
    nbsp: '\u00a0',
    deg: '°',
    euro: '€',
    sup2: '²',
    sup3: '³',
    uarr: '↑',
    darr: '↓',
    larr: '←',
    rarr: '→',
    auml: 'ä',
    ouml: 'ö',
    uuml: 'ü',
    Auml: 'Ä',
    Ouml: 'Ö',
    Uuml: 'Ü',
    szlig: 'ß',
  }),
);

/**
 * The content of a `<label>` or `<entry>`. CometVisu puts such text into the page as HTML, so files hold
 * escaped tags. Those for emphasis, line breaks and links keep their meaning; any other stays text.
 */
export function readRich(content: readonly XmlNode[]): Rich {
  const top: Rich[number][] = [];
  const open: { tag: Emphasis['tag']; href?: string; content: Rich[number][] }[] = [];
  const add = (node: Rich[number]): void => {
    const nodes = open.at(-1)?.content ?? top;
    const last = nodes.at(-1);
    // Comments and child elements cut a text into pieces.
    if (typeof node === 'string' && typeof last === 'string') nodes[nodes.length - 1] = last + node;
    else if (node !== '') nodes.push(node);
  };
  const addTag = (name: string, isClosing: boolean, target = ''): void => {
    const tag = ([...EMPHASIS_TAGS, 'a'] as const).find((known) => known === name.toLowerCase());
    const href = tag === 'a' && /^https?:\/\//i.test(target.trim()) ? target.trim() : undefined;
    // Any other link, such as one to javascript:, leaves only its text.
    if (tag === undefined || (tag === 'a' && !isClosing && href === undefined)) return;
    const emphasis: (typeof open)[number] = href === undefined ? { tag, content: [] } : { tag, href, content: [] };
    if (tag === 'br') add(emphasis);
    else if (isClosing && open.at(-1)?.tag === tag) open.pop();
    else if (!isClosing && open.length < DEEPEST_EMPHASIS) {
      add(emphasis);
      open.push(emphasis);
    }
  };
  const visit = (node: XmlNode): void => {
    if (typeof node === 'string') {
      let position = 0;
      for (const { 0: whole, 1: slash, 2: name = 'a', 3: attributes = '', index } of node.matchAll(TAG)) {
        add(cleanText(node.slice(position, index)));
        addTag(name, slash === '/', unescape(HREF.exec(attributes)?.slice(1).join('') ?? ''));
        position = index + whole.length;
      }
      add(cleanText(node.slice(position)));
    } else if (node.name === 'icon') {
      const { name = '', color, flavour, styling } = node.attributes;
      add({ icon: name, color, flavour, style: styling });
    } else {
      addTag(node.name, false, node.attributes.href);
      node.content.forEach(visit);
      if (node.name !== 'br') addTag(node.name, true);
    }
  };
  content.forEach(visit);
  return trimmed(top);
}

function cleanText(text: string): string {
  const spaced = text.replace(/[ \t\n]+/g, ' ');
  return unescape(spaced.replace(/&(\w{3,5});/g, (whole, name: string) => HTML_ENTITIES.get(name) ?? whole));
}

function trimmed(nodes: Rich): Rich {
  const last = nodes.length - 1;
  return nodes
    .map((node, index) => (typeof node === 'string' && index === 0 ? node.trimStart() : node))
    .map((node, index) => (typeof node === 'string' && index === last ? node.trimEnd() : node))
    .filter((node) => node !== '');
}
