// Decides whether what an engine emitted matches a recorded line. README.md states the rules.
const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
const TOKEN =
  /<!\[CDATA\[(.*?)\]\]>|<\?.*?\?>|<!--.*?-->|<\/[^>]+>|<([\w-]+)((?:\s+[\w:-]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(\/?)>|([^<]+)/gs;

const unescape = (text) =>
  text.replace(/&(#?\w+);/g, (whole, name) =>
    name[0] === '#' ? String.fromCodePoint(Number(name.slice(1).replace('x', '0x'))) : (ENTITIES[name] ?? whole),
  );

export function parseXml(xml) {
  const stack = [{ children: [], text: '' }];
  for (const [token, cdata, name, attributeText, empty, text] of xml.matchAll(TOKEN)) {
    const parent = stack.at(-1);
    if (name) {
      const pairs = [...attributeText.matchAll(/([\w:-]+)\s*=\s*(["'])(.*?)\2/gs)];
      const attributes = Object.fromEntries(pairs.map(([, key, , value]) => [key, unescape(value)]));
      const element = { name, attributes, children: [], text: '' };
      parent.children.push(element);
      if (!empty) stack.push(element);
    } else if (token.startsWith('</')) {
      if (stack.length > 1) stack.pop();
    } else {
      parent.text += cdata ?? unescape(text ?? '');
    }
  }
  return stack[0].children[0];
}

function covers(actual, expected, loose) {
  if (!actual || actual.name !== expected.name || actual.text.trim() !== expected.text.trim()) return false;
  if (!Object.entries(expected.attributes).every(([key, value]) => actual.attributes[key] === value)) return false;
  if (loose) return expected.children.every((child) => actual.children.some((other) => covers(other, child, loose)));
  return (
    actual.children.length === expected.children.length &&
    expected.children.every((child, i) => covers(actual.children[i], child, loose))
  );
}

export function isError(reply) {
  const root = parseXml(reply);
  return root?.name === 'error' || root?.attributes.status === 'error';
}

export function matches(actualLine, expectedLine, loose) {
  const channel = expectedLine.split(' ')[0];
  const [actual, expected] = [actualLine, expectedLine].map((line) => line.slice(channel.length + 1));
  if (channel !== 'reply' && channel !== 'notify') return actual === expected;
  if (expected === 'error') return isError(actual) && parseXml(actual).text.trim() !== '';
  const tree = parseXml(expected);
  const flat = tree.children.length === 0 && !expected.includes('&');
  return flat ? actual === `${expected}\n` : covers(parseXml(actual), tree, loose);
}

/** Order counts within a lane: one per channel, and on the bus one per group address. */
export function lane(line) {
  const [channel, , group] = line.split(' ');
  return channel === 'bus' ? `bus ${group}` : channel;
}
