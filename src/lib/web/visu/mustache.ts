import { KnxError, quote } from '../../base/errors';
import { LIMITS, tooLarge } from '../../base/limits';

/** A value for a placeholder: as escaped text for `{{ x }}`, and as XML for `{{{ x }}}`. */
export interface TemplateValue {
  readonly escaped: string;
  readonly raw: string;
}

const PLACEHOLDER = /\{\{(\{|[#^/&!]?)([^{}]{0,200})\}\}/g;

/** Fills a template: placeholders, and the sections `{{#x}}` (if x is given) and `{{^x}}` (if it is not). */
export function fillTemplate(template: string, values: ReadonlyMap<string, TemplateValue>): string {
  const sections: { name: string; wasShowing: boolean }[] = [];
  let [output, position, showing] = ['', 0, true];
  for (const { 0: whole, 1: sign, 2: written = '', index } of template.matchAll(PLACEHOLDER)) {
    if (showing) output += template.slice(position, index);
    position = index + whole.length;
    if (sign === '{' && template[position] === '}') position += 1;
    const name = written.trim();
    const value = values.get(name);
    if (sign === '#' || sign === '^') {
      sections.push({ name, wasShowing: showing });
      showing &&= Boolean(value?.raw) === (sign === '#');
    } else if (sign === '/') {
      const section = sections.pop();
      if (section?.name !== name) throw new KnxError('config', `The section ${quote(name)} ends but never began`);
      showing = section.wasShowing;
    } else if (showing && sign !== '!') output += (sign === '' ? value?.escaped : value?.raw) ?? '';
    if (output.length > LIMITS.messageBytes) throw tooLarge('The filled template', LIMITS.messageBytes);
  }
  const unclosed = sections.pop();
  if (unclosed) {
    throw new KnxError('config', `The section ${quote(unclosed.name)} never ends`, {
      hint: `Add {{/${unclosed.name}}}.`,
    });
  }
  return output + template.slice(position);
}
