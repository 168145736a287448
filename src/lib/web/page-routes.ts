import fs from 'node:fs/promises';
import path from 'node:path';
import { KnxError, quote } from '../base/errors';
import type { FaultLog } from '../log/fault-log';
import { readFileBytes, readStreamBytes } from '../base/files';
import { installedFile } from '../base/installation';
import { MEGABYTE } from '../base/limits';
import { type Content, digestOf, prepareContent, sendContent, sendFile } from './http/content';
import type { Guard } from './http/guard';
import { type Route, sendText } from './http/route';
import type { Sites } from './sites';
import { decodePath } from './visu/folder';
import type { Lookup, Visu } from './visu/model';

/** A visu file may show images and frames from anywhere, but scripts come only from this server. */
const PAGE_POLICY = "script-src 'self'; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'self'";

/** Served from the visu file's folder, because a style sheet or a value may name them. */
const MEDIA_TYPES = new Map(
  Object.entries({
    css: 'text/css',
    svg: 'image/svg+xml',
    png: 'image/png',
    jpg: 'image/jpeg',
    jpeg: 'image/jpeg',
    gif: 'image/gif',
    webp: 'image/webp',
    avif: 'image/avif',
    bmp: 'image/bmp',
    ico: 'image/x-icon',
    woff: 'font/woff',
    woff2: 'font/woff2',
    ttf: 'font/ttf',
    otf: 'font/otf',
    mp4: 'video/mp4',
    webm: 'video/webm',
    ogv: 'video/ogg',
    ogg: 'video/ogg',
    mp3: 'audio/mpeg',
    wav: 'audio/wav',
  }),
);

/** Served only if the visu file names them: a script in that folder may as well be a callback with a password in it. */
const CODE_TYPES = new Map(Object.entries({ js: 'text/javascript', html: 'text/html', htm: 'text/html' }));

export interface PageFiles {
  readonly version: string;
  readonly html: string;
  readonly assets: ReadonlyMap<string, Content>;
}

export async function loadPageFiles(): Promise<PageFiles> {
  const html = (await readFileBytes(installedFile('dist', 'page', 'index.html'))).toString();
  const folder = installedFile('dist', 'page', 'assets');
  const assets = new Map<string, Content>();
  for (const name of await fs.readdir(folder)) {
    const type = MEDIA_TYPES.get(endingOf(name)) ?? 'text/javascript';
    assets.set(name, await prepareContent(type, await readFileBytes(path.join(folder, name))));
  }
  return { html, assets, version: digestOf(html, ...[...assets.values()].map(({ tag }) => tag)) };
}

/** The page itself. Its code is the same for every house, so it is served without the token, to ask for it. */
export function pageRoutes({ html, assets }: PageFiles, sites: Sites, guard: Guard, faults: FaultLog): Route[] {
  const configIn = (url: URL): string => url.searchParams.get('config') ?? '';
  return [
    {
      path: '/',
      open: true,
      handle(request, response, { admitted, url }) {
        response.setHeader('Content-Security-Policy', PAGE_POLICY);
        if (admitted) response.setHeader('Set-Cookie', guard.cookiesFor(request));
        else response.setHeader('WWW-Authenticate', 'Bearer');
        sendText(response, admitted ? 200 : 401, admitted ? withVisuPreloaded(html, configIn(url)) : html, 'text/html');
      },
    },
    ...[...assets].map(([name, content]): Route => ({
      path: `/knx/assets/${name}`,
      open: true,
      handle: (request, response) => sendContent(request, response, content),
    })),
    {
      // Beside the page and not below /knx/, because a cookie holds only for the folder that set it.
      path: '/sign-in',
      methods: ['POST'],
      open: true,
      async handle(request, response, { address }) {
        const isRight =
          guard.isToken((await readStreamBytes(request, 'The token', MEGABYTE)).toString()) || guard.admits(null);
        if (isRight) response.setHeader('Set-Cookie', guard.cookiesFor(request));
        else faults.report(`sign-in ${address}`, `Refused a sign-in from ${address}: the token is wrong`);
        sendText(response, isRight ? 200 : 403, isRight ? 'Signed in.' : 'That is not the token.');
      },
    },
    {
      path: '/knx/visu',
      handle: async (request, response, { url }) =>
        sendContent(request, response, (await sites.get(configIn(url))).reply),
    },
    {
      path: '/knx/formulas.js',
      handle: async (_, response, { url }) =>
        sendText(response, 200, formulaScript((await sites.get(configIn(url))).visu), 'text/javascript'),
    },
  ];
}

/** The files beside the visu file, at the paths that it uses for them. It has to be the last route. */
export function folderRoute(sites: Sites): Route {
  return {
    path: '/*',
    async handle(request, response, { url }) {
      const file = await sites.folder?.find(decodePath(url.pathname));
      // The ending of the real file counts, so that a link cannot pass a secret off as an image.
      const ending = endingOf(file ?? '');
      const type = MEDIA_TYPES.get(ending) ?? (sites.isNamed(file ?? '') ? CODE_TYPES.get(ending) : undefined);
      if (file === undefined || type === undefined)
        throw new KnxError('no-match', `There is nothing at ${quote(url.pathname)}.`);
      // A script inside an SVG file would otherwise run with the rights of the page.
      response.setHeader(
        'Content-Security-Policy',
        `${type === 'text/html' ? '' : "script-src 'none'; "}frame-ancestors 'self'`,
      );
      await sendFile(request, response, file, type);
    },
  };
}

/** The browser then fetches the widgets while it loads the scripts. */
function withVisuPreloaded(html: string, config: string): string {
  const query = config === '' ? '' : `?${new URLSearchParams({ config }).toString()}`;
  return html.replace('</head>', () => `<link rel="preload" as="fetch" crossorigin href="knx/visu${query}" /></head>`);
}

function endingOf(file: string): string {
  return path.extname(file).slice(1).toLowerCase();
}

function formulaScript(visu: Visu | undefined): string {
  const define = (kind: string, lookups: readonly (readonly [string, Lookup])[] = []): string[] =>
    lookups.flatMap(([name, { formula }]) =>
      formula === undefined ? [] : `${JSON.stringify(`${kind} ${name}`)}: function (x, y) {\n${formula}\n;return y; }`,
    );
  return `window.knxFormulas = {\n${[...define('mapping', visu?.mappings), ...define('styling', visu?.stylings)].join(',\n')}\n};\n`;
}
