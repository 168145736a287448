import { KnxError, quote } from '../../base/errors';
import type { Template } from '../../config/model';
import type { Tag } from '../../config/tag';
import { LONGEST_TIMEOUT, SECOND } from '../../time/duration';
import type { ActionKind } from '../grammar';
import { FilledTemplate } from './filled-template';
import { fillBody, fillUrl } from './http-values';

const METHODS = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options'];
const DEFAULT_TIMEOUT = 10 * SECOND;

export const httpRequest: ActionKind = {
  type: 'http-request',
  needsTrust: true,
  facts: { isExternal: true },
  read(tag, reader) {
    const options = { variables: tag.text('var') === undefined || tag.flag('var') };
    const urlTemplate = reader.template(tag, 'url', options);
    const server = readServer(tag, urlTemplate);
    const written = tag.text('body');
    const bodyText = (written ?? tag.content).trim();
    const bodyTemplate = bodyText === '' ? undefined : reader.template(tag, written && 'body', options);
    const method = (tag.choice('method', METHODS) ?? (bodyTemplate ? 'post' : 'get')).toUpperCase();
    tag.respell('method', tag.text('method'));
    const timeout = Math.min(tag.duration('timeout') ?? DEFAULT_TIMEOUT, LONGEST_TIMEOUT);
    if (timeout === 0) tag.error('the timeout must be longer than 0', 'timeout');
    const headerTemplates = new Map<string, Template>();
    const contentType = tag.text('content-type') ?? (bodyTemplate && guessContentType(bodyText));
    if (contentType) headerTemplates.set('content-type', [contentType]);
    for (const header of tag.children('header'))
      headerTemplates.set(readHeaderName(header), reader.template(header, 'value', options));

    return (scope) => {
      const url = new FilledTemplate(urlTemplate, scope);
      const body = bodyTemplate && new FilledTemplate(bodyTemplate, scope);
      const headers = Array.from(headerTemplates, ([name, template]) => ({
        name,
        value: new FilledTemplate(template, scope),
      }));
      return {
        needs: [url, body, ...headers.map(({ value }) => value)].flatMap((template) => template?.objects ?? []),
        // The rest of a URL often holds a key, and this goes into the log.
        describe: () => `send ${method} to ${server}`,
        perform(run) {
          const filled = Object.fromEntries(headers.map(({ name, value }) => [name, value.text()]));
          const text = body && fillBody(body.command(), filled['content-type'] ?? '');
          const request = { method, url: fillUrl(url.command()), headers: filled, body: text, timeout };
          run.follow(
            scope.house.effects.request(request, scope.owner.rule)?.then(({ status }) => {
              if (status >= 300) throw new KnxError('connection', `it answered with HTTP status ${status}`);
            }),
          );
        },
      };
    };
  },
};

/** The server comes from the configuration alone: a value must not choose where a request and its secrets go. */
function readServer(tag: Tag, template: Template): string {
  const [start] = template;
  const fixed = typeof start === 'string' ? start.trim() : '';
  if (tag.text('url') === undefined) tag.missing('url');
  else if (template.some((part) => typeof part !== 'string') && !/^\w+:\/\/[^/?#\\]+[/?]/.test(fixed))
    tag.error(
      'a value can stand only in the path or the query of a url',
      'url',
      'Write it as http://HOST/path?key=${id}.',
    );
  else if (/^https?:\/\//i.test(fixed) && URL.canParse(fixed)) return new URL(fixed).origin;
  else tag.error('the url is not that of a web server', 'url', 'Write it as http://HOST/path or https://HOST/path.');
  return '';
}

function readHeaderName(tag: Tag): string {
  const name = tag.required('name').trim();
  if (/[^\w!#$%&'*+.^`|~-]/.test(name)) tag.error(`${quote(name)} cannot be the name of a header`, 'name');
  return name.toLowerCase();
}

function guessContentType(body: string): string {
  if (/^(\{|\[\s*["{[\d$])/.test(body)) return 'application/json';
  if (body.startsWith('<')) return 'application/xml';
  return /^[\w.-]+=\S*$/.test(body) ? 'application/x-www-form-urlencoded' : 'text/plain; charset=utf-8';
}
