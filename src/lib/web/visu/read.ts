import path from 'node:path';
import { KnxError, quote } from '../../base/errors';
import { childrenOf, placeOf, type XmlElement } from '../../xml/element';
import { readXmlFile } from '../../xml/read';
import { AddressReader, usesStepPercent } from './addresses';
import { Expander } from './expand';
import { VisuFolder } from './folder';
import { findStockIcons } from './icons';
import { metaElements, readFiles, readLookups, readOwnIcons, readStatusBar } from './meta';
import type { Icon, Visu } from './model';
import { PageTree } from './page-tree';
import { Reading } from './reading';
import { checkReferences } from './references';
import { checkSpelling } from './vocabulary';
import { WidgetReader } from './widgets';

export function startReading(file: string): Reading {
  return new Reading(new VisuFolder(path.dirname(path.resolve(file))));
}

/** Reads a CometVisu file in either syntax. It throws only if nothing can be shown; other faults go to `reading`. */
export async function readVisuFile(file: string, reading: Reading): Promise<Visu> {
  await reading.dependOn(file);
  const written = await readXmlFile(file);
  if (written.name !== 'pages') {
    const hint =
      childrenOf(written, 'main').length > 0
        ? "CometVisu's tile structure is not supported."
        : 'Its root has to be <pages>.';
    throw new KnxError('config', 'This is not a visu file', { place: placeOf(written), hint });
  }
  const expander = new Expander(reading);
  for (const template of metaElements(written, 'template')) await expander.define(template);
  const pages = await expander.expand(written);
  const [rootPage, secondPage] = childrenOf(pages, 'page');
  if (!rootPage)
    throw new KnxError('config', 'There is no <page>', { place: placeOf(pages), hint: 'Add <page name="Home">.' });
  if (secondPage)
    reading.warn(secondPage, undefined, 'Only the first <page> in <pages> is shown', 'Move this one into it.');

  checkSpelling(pages, reading);

  const files = await readFiles(pages, reading);
  const widgets = new WidgetReader(
    reading,
    new AddressReader(reading, usesStepPercent(rootPage)),
    files.scripts.length > 0,
  );
  const root = widgets.read(rootPage, 'id_');
  const known = {
    mapping: readLookups(pages, 'mapping', reading),
    styling: readLookups(pages, 'styling', reading),
    pages: new PageTree(root),
  };
  for (const [widget, element] of widgets.origins) await checkReferences(widget, element, known, reading);
  return {
    settings: pages.attributes,
    root,
    mappings: [...known.mapping],
    stylings: [...known.styling],
    icons: [...(await readIcons(pages, reading))],
    statusBar: readStatusBar(pages),
    ...files,
  };
}

async function readIcons(pages: XmlElement, reading: Reading): Promise<Map<string, Icon>> {
  const firstUses = new Map<string, XmlElement>();
  const collect = (element: XmlElement): void => {
    const { name = '' } = element.attributes;
    if (element.name === 'icon' && !firstUses.has(name)) firstUses.set(name, element);
    if (element.name !== 'templates') childrenOf(element).forEach(collect);
  };
  collect(pages);
  const icons = new Map([...(await findStockIcons(firstUses.keys())), ...(await readOwnIcons(pages, reading))]);
  for (const [name, use] of firstUses) {
    const hint = 'Define it in <meta><icons>, or name a Material Design icon, such as mdi:sofa.';
    if (!icons.has(name)) reading.warn(use, 'name', `There is no icon ${quote(name)}`, hint);
  }
  return icons;
}
