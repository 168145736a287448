import { KnxError, quote } from '../../base/errors';
import { readFileBytes } from '../../base/files';
import { LIMITS, tooLarge } from '../../base/limits';
import { didYouMean } from '../../base/suggest';
import { childrenOf, isElement, textOf, type XmlElement, type XmlNode } from '../../xml/element';
import { decodeText } from '../../xml/encoding';
import { escapeAttribute } from '../../xml/escape';
import { readXml } from '../../xml/read';
import { fillTemplate, type TemplateValue } from './mustache';
import type { Reading } from './reading';

const MOST_EXPANSIONS = 20_000;

/** Replaces each `<include>` and `<template>` by what it stands for. One that fails is reported and left out. */
export class Expander {
  private readonly templates = new Map<string, string>();
  private expansions = 0;
  private characters = 0;

  constructor(private readonly reading: Reading) {}

  async define(template: XmlElement): Promise<void> {
    const { name = '', ref } = template.attributes;
    await this.reading.attempt(template, async () => {
      this.templates.set(name, ref === undefined ? innerXml(template) : (await this.load(ref)).text);
    });
  }

  /** `within` names the files and templates that are being expanded, to notice one that holds itself. */
  async expand(parent: XmlElement, within: readonly string[] = [], depth = 0): Promise<XmlElement> {
    if (depth > LIMITS.nestingDepth) {
      throw new KnxError('limit', `Includes and templates nest deeper than the limit of ${LIMITS.nestingDepth}`);
    }
    const content: XmlNode[] = [];
    for (const node of parent.content) {
      if (!isElement(node) || node.name === 'templates') content.push(node);
      else if (node.name !== 'include' && node.name !== 'template')
        content.push(await this.expand(node, within, depth + 1));
      else {
        await this.reading.attempt(node, async () => {
          const { name, fragment } = node.name === 'include' ? await this.include(node) : this.fill(node);
          if (within.includes(name)) throw new KnxError('config', `${name} holds itself`);
          for (const part of (await this.expand(fragment, [...within, name], depth + 1)).content) content.push(part);
        });
      }
    }
    return { ...parent, content };
  }

  private async include(include: XmlElement): Promise<{ name: string; fragment: XmlElement }> {
    const { file, text } = await this.load(include.attributes.src ?? '');
    const fragment = this.parse(text, file);
    const [whole] = childrenOf(fragment, 'pages');
    return { name: file, fragment: whole ? { ...whole, content: childrenOf(whole, 'page') } : fragment };
  }

  private fill(use: XmlElement): { name: string; fragment: XmlElement } {
    const { name = '' } = use.attributes;
    const template = this.templates.get(name);
    if (template === undefined) {
      const hint = didYouMean(name, this.templates.keys()) ?? 'Define it in <meta><templates>.';
      throw new KnxError('config', `There is no template ${quote(name)}`, { hint });
    }
    const values = new Map<string, TemplateValue>();
    for (const value of childrenOf(use, 'value')) {
      values.set(value.attributes.name ?? '', { escaped: escapeAttribute(textOf(value)), raw: innerXml(value) });
    }
    const title = `The template ${quote(name)}`;
    try {
      return { name: title, fragment: placedAt(use, this.parse(fillTemplate(template, values), title)) };
    } catch (error) {
      if (!(error instanceof KnxError) || error.code === 'limit') throw error;
      throw new KnxError(error.code, `${title} cannot be filled in: ${error.problem}`, { hint: error.hint });
    }
  }

  private async load(reference: string): Promise<{ file: string; text: string }> {
    const file = await this.reading.folder.find(reference);
    if (file === undefined) {
      this.reading.missing.add(reference);
      throw new KnxError('file', `There is no file ${quote(reference)}`, {
        hint: `Put it in or below ${this.reading.folder.path}.`,
      });
    }
    await this.reading.dependOn(file);
    return { file, text: decodeText(await readFileBytes(file)).text.replace(/^\s*<\?xml[^>]*>/, '') };
  }

  /** A fragment may have several roots. */
  private parse(text: string, name: string): XmlElement {
    this.characters += text.length;
    if (this.characters > LIMITS.messageBytes) throw tooLarge('What includes and templates add', LIMITS.messageBytes);
    if (++this.expansions > MOST_EXPANSIONS) {
      throw new KnxError('limit', `Includes and templates are used more often than the limit of ${MOST_EXPANSIONS}`);
    }
    return readXml(`<_>${text}</_>`, name);
  }
}

/** As it was written, because sections often stand in comments. */
function innerXml({ span }: XmlElement): string {
  return span?.source.text.slice(span.contentStart, span.contentEnd) ?? '';
}

/** Filled-in text stands in no file, so faults in it are shown where the template is used. */
function placedAt(use: XmlElement, filled: XmlElement): XmlElement {
  const content = filled.content.map((node) => (isElement(node) ? placedAt(use, node) : node));
  // A template's own values are still needed as they were written.
  return filled.name === 'value'
    ? filled
    : { name: filled.name, attributes: filled.attributes, content, original: use.original ?? use };
}
