import type { Template } from './model';

/** Takes `${id}` and `$$` apart. Any other `$` stays as it is, and so does `${` without its `}`. */
export function parseTemplate(text: string): Template {
  const parts: Template[number][] = [];
  const lastBrace = text.lastIndexOf('}');
  let plain: string[] = [];
  let from = 0;
  for (let index = text.indexOf('$'); index >= 0; index = text.indexOf('$', Math.max(from, index + 1))) {
    if (text.startsWith('${', index) && index < lastBrace) {
      const end = text.indexOf('}', index);
      parts.push(plain.join('') + text.slice(from, index), { id: text.slice(index + 2, end) });
      [plain, from] = [[], end + 1];
    } else if (text.startsWith('$$', index)) {
      plain.push(text.slice(from, index + 1));
      from = index + 2;
    }
  }
  return [...parts, plain.join('') + text.slice(from)].filter((part) => part !== '');
}
