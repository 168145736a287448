import type { Template } from './model';

/** Takes `${id}` and `$$` apart. Any other `$` stays as it is, and so does `${` without its `}`. */
export function parseTemplate(text: string): Template {
  const parts: Template[number][] = [];
  const lastBrace = text.lastIndexOf('}');
  let plain = '';
  for (let index = 0; index < text.length; index++) {
    if (text.startsWith('${', index) && index < lastBrace) {
      const end = text.indexOf('}', index);
      parts.push(plain, { id: text.slice(index + 2, end) });
      [plain, index] = ['', end];
    } else {
      plain += text.charAt(index);
      if (text.startsWith('$$', index)) index++;
    }
  }
  return [...parts, plain].filter((part) => part !== '');
}
