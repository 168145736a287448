import { KnxError, quote } from '../base/errors';
import { LIMITS } from '../base/limits';
import { childOf, childrenOf, placeOf, type XmlElement } from '../xml/element';
import { encodeXmlText } from '../xml/encoding';
import { type ReadElement, readXml } from '../xml/read';
import { spliceDocument } from '../xml/splice';
import { writeIndentedXml } from '../xml/write';
import type { RuleConfig } from './model';
import { isDeletion } from './update';

// One rule as text, which unlike its elements holds its author's comments and layout.

/** As it stands in the file, indented as it is there. One that a client has changed since is written anew. */
export function textOfRule({ xml }: RuleConfig): string {
  if (!xml.span?.source.text.startsWith('<rule', xml.span.start)) return writeIndentedXml(xml);
  const { source, start, end } = xml.span;
  const indent = /[\r\n]([ \t]*)$/.exec(source.text.slice(Math.max(0, start - 200), start))?.[1] ?? '';
  return indent + source.text.slice(start, end).replace(/\r\n?/g, '\n');
}

/** Throws unless the text is that one rule, with nothing but comments around it. */
export function readRuleText(text: string, id: string, file: string): ReadElement {
  const rule = readXml(text, file, LIMITS.elementsInMessage);
  const refuse = (problem: string, hint: string, attribute?: string): never => {
    throw new KnxError('config', problem, { place: placeOf(rule, attribute), hint });
  };
  const elsewhere = 'To add, rename or delete a rule, edit the configuration and reload it.';
  if (rule.name !== 'rule') refuse(`<${rule.name}> is not a rule`, 'The text must be one <rule> element.');
  if (rule.attributes.id !== id) refuse(`The rule's id must stay ${quote(id)}`, elsewhere, 'id');
  if (isDeletion(rule)) refuse('An edit cannot delete the rule', elsewhere, 'delete');
  const around = text.slice(0, rule.span.start) + text.slice(rule.span.end);
  if (around.replace(/<!--[^]*?-->/g, '').trim() !== '') refuse('Only comments may stand around the rule', elsewhere);
  return rule;
}

/** The document with this text in place of a rule, read again. All else stays as it is written. */
export function withRuleText(document: XmlElement, id: string, text: string): XmlElement {
  const file = (document.original ?? document).span?.source.file ?? 'configuration';
  const current = readXml(spliceDocument(document), file);
  const { source } = current.span;
  const definitions = childrenOf(childOf(current, 'rules'), 'rule').filter(({ attributes }) => attributes.id === id);
  const written = text.trim().replace(/\r\n?|\n/g, source.newline);
  // A rule may be defined in several pieces, of which the text is the sum.
  const changed = (definitions as ReadElement[]).reduceRight(
    (whole, { span }, index) => whole.slice(0, span.start) + (index === 0 ? written : '') + whole.slice(span.end),
    source.text,
  );
  return readXml(encodeXmlText(changed, source.encoding), file);
}
