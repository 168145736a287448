import { KnxError, quote } from '../base/errors';

export interface ScriptStep {
  readonly url: string;
  /** Milliseconds to wait after it. */
  readonly delay: number;
  readonly line: number;
}

/** One step a line: `url delay #comment`. A script with a faulty line does not start at all. */
export function parseScript(text: string, name: string): ScriptStep[] {
  return text.split(/\r\n?|\n/).flatMap((sourceLine, index) => {
    const [url = '', ...others] = sourceLine.trim().split(/\s+/);
    if (url === '' || url.startsWith('#')) return [];
    const delay = others.join(' ').split('#', 1)[0]?.trim() ?? '';
    if (/^\d{0,10}$/.test(delay)) return { url, delay: Number(delay), line: index + 1 };
    throw new KnxError('value', `${quote(delay)} is not a delay in milliseconds`, {
      place: { file: name, line: index + 1, column: sourceLine.indexOf(url) + url.length + 2 },
      hint: 'Write a step as: /eib/grp/1.2.3?val=1 200 #comment',
    });
  });
}
