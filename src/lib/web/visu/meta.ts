import vm from 'node:vm';
import { KnxError, quote, reasonOf } from '../../base/errors';
import { childOf, childrenOf, textOf, type XmlElement } from '../../xml/element';
import { localPathOf } from './folder';
import type { Entry, Icon, Lookup, Visu } from './model';
import type { Reading } from './reading';
import { readRich } from './rich-text';

/** CometVisu's own designs. The page has one look for all of them. */
const STOCK_DESIGNS = /^(pure|metal|discreet(_sand|_slim)?|alaska(_slim)?|pitchblack|planet)$/;

/** The `<NAME>` elements in the `<NAMEs>` sections of `<meta>`. */
export function metaElements(pages: XmlElement, name: string, section = `${name}s`): XmlElement[] {
  const sections = childrenOf(pages, 'meta').flatMap((meta) => childrenOf(meta, section));
  return sections.flatMap((found) => childrenOf(found, name));
}

export function readLookups(pages: XmlElement, kind: 'mapping' | 'styling', reading: Reading): Map<string, Lookup> {
  const lookups = new Map<string, Lookup>();
  for (const lookup of metaElements(pages, kind)) {
    const { name = '' } = lookup.attributes;
    if (lookups.has(name))
      reading.warn(lookup, 'name', `The ${kind} ${quote(name)} is defined twice`, 'This one counts.');
    const entries = childrenOf(lookup, 'entry').map((entry) => readEntry(entry, reading));
    lookups.set(name, { entries, formula: readFormula(childOf(lookup, 'formula'), reading) });
  }
  return lookups;
}

function readEntry(entry: XmlElement, reading: Reading): Entry {
  // JSON has no infinity.
  const bound = (name: string): number | undefined => {
    const number = reading.number(entry, name);
    return number === undefined ? undefined : Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, number));
  };
  return {
    value: entry.attributes.value,
    min: bound('range_min'),
    max: bound('range_max'),
    isDefault: entry.attributes.default === 'true' || undefined,
    content: readRich(entry.content),
  };
}

/** It is compiled here only to find syntax errors. It runs in the browser alone. */
function readFormula(formula: XmlElement | undefined, reading: Reading): string | undefined {
  if (!formula) return undefined;
  try {
    vm.compileFunction(textOf(formula), ['x', 'y']);
    return textOf(formula);
  } catch (error) {
    reading.fail(formula, undefined, new KnxError('config', `The formula is not JavaScript: ${reasonOf(error)}`));
    return undefined;
  }
}

export async function readOwnIcons(pages: XmlElement, reading: Reading): Promise<Map<string, Icon>> {
  const icons = new Map<string, Icon>();
  for (const definition of metaElements(pages, 'icon-definition', 'icons')) {
    const { name = '', uri = '' } = definition.attributes;
    await reading.mention(definition, 'uri', uri, { affectsPage: true });
    icons.set(name, { uri });
  }
  return icons;
}

/** Pieces for edit mode and test mode never show, because the page has neither. */
export function readStatusBar(pages: XmlElement): string {
  return metaElements(pages, 'status', 'statusbar')
    .filter(({ attributes: { condition } }) => !condition || condition.startsWith('!'))
    .map(textOf)
    .join('')
    .trim();
}

/** The design's files, and then those that `<files>` adds. */
export async function readFiles(pages: XmlElement, reading: Reading): Promise<Pick<Visu, 'stylesheets' | 'scripts'>> {
  const stylesheets: Visu['stylesheets'][number][] = [];
  const scripts: Visu['scripts'][number][] = [];
  const { design = 'pure', max_mobile_screen_width: mobileWidth = '480' } = pages.attributes;
  for (const name of ['basic.css', 'mobile.css', 'custom.css', 'design_setup.js']) {
    const url = await findDesignFile(design, name, reading);
    const media = name === 'mobile.css' ? `(max-width: ${parseInt(mobileWidth) || 480}px)` : undefined;
    if (url?.endsWith('.js')) scripts.push({ url, isPlugin: false });
    else if (url !== undefined) stylesheets.push({ url, media });
  }
  if (stylesheets.length === 0 && !STOCK_DESIGNS.test(design)) {
    reading.warn(
      pages,
      'design',
      `There is no design ${quote(design)}`,
      `Put its basic.css in designs/${design}/ beside this file.`,
    );
  }
  for (const file of metaElements(pages, 'file')) {
    const url = textOf(file).trim();
    const { type = url.split('.').at(-1), content } = file.attributes;
    if (type === 'js' && localPathOf(url) === undefined) {
      reading.warn(
        file,
        undefined,
        `The script ${quote(url)} is not loaded, because it lies elsewhere`,
        'Put a copy beside this file.',
      );
    } else if (await reading.mention(file, undefined, url, { affectsPage: true })) {
      if (type === 'js') scripts.push({ url, isPlugin: content === 'plugin' });
      else stylesheets.push({ url });
    }
  }
  return { stylesheets, scripts };
}

async function findDesignFile(design: string, name: string, reading: Reading): Promise<string | undefined> {
  for (const reference of [`designs/${design}/${name}`, `${design}/${name}`]) {
    const file = await reading.folder.find(reference);
    if (file === undefined) {
      reading.missing.add(reference);
      continue;
    }
    reading.named.add(file);
    await reading.dependOn(file);
    return reference.split('/').map(encodeURIComponent).join('/');
  }
  return undefined;
}
