import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import os from 'node:os';
import { DAY, SECOND } from '../../time/duration';
import { quote } from '../../base/errors';

export interface GuardOptions {
  readonly host?: string;
  readonly token?: string;
  /** More names of this server, each with its port if a browser shows one. */
  readonly names: readonly string[];
}

/** Domains that nobody outside the house can register. */
const HOME_DOMAINS = ['local', 'lan', 'home', 'home.arpa', 'internal', 'localdomain', 'fritz.box'];
/** The longest that browsers allow. Each visit renews it. */
const COOKIE_SECONDS = (400 * DAY) / SECOND;

/** Keeps web pages from elsewhere, and callers without the token, from driving the house. */
export class Guard {
  /**
   * What a signed-in browser holds in place of the token: it admits, but earns no trust.
   * Browsers send a cookie to every port of a host, so the token itself must never be in one.
   */
  readonly pass: string;
  private readonly cookieName: string;
  private readonly hostNames: ReadonlySet<string>;
  private readonly origins: ReadonlySet<string>;

  constructor(private readonly options: GuardOptions) {
    const derive = (purpose: string): string =>
      createHmac('sha256', options.token ?? '')
        .update(purpose)
        .digest('hex');
    this.pass = derive('pass').slice(0, 32);
    // Two engines on one host must not overwrite each other's cookie.
    this.cookieName = `knx-${derive('cookie').slice(0, 4)}`;
    const named = options.names.flatMap((name) => parseSite(name) ?? []);
    const machine = os.hostname().toLowerCase();
    const short = machine.replace(/\..*/, '');
    this.origins = new Set(named.map(({ host }) => host));
    this.hostNames = new Set([
      ...['localhost', machine, short, options.host?.toLowerCase() ?? 'localhost'],
      ...HOME_DOMAINS.map((domain) => `${short}.${domain}`),
      ...named.map(({ hostname }) => hostname),
    ]);
  }

  /** Why the request may be the work of a foreign web page, if it may. */
  refusal(request: IncomingMessage, url: URL): string | undefined {
    const { host, origin, referer, upgrade } = request.headers;
    // No browser can put this header on a WebSocket, so this is a program, under whatever name its proxy has.
    if (upgrade !== undefined && origin === undefined && this.isToken(bearerOf(request))) return undefined;
    if (host !== undefined && !this.isOwnName(host)) {
      return `This server is not known as ${quote(host)}. If that is its name, add it to <webserver names="...">.`;
    }
    if (this.listedOrigin(request) !== undefined || isVisitToPage(request, url)) return undefined;
    // Over plain HTTP, browsers send Sec-Fetch-Site only to localhost, so the referrer has to stand in.
    const site = request.headers['sec-fetch-site'];
    const from = origin ?? (site === undefined ? referer : undefined);
    if (from !== undefined && !this.isOwnSite(from, host)) {
      const name = quote(parseSite(from)?.host ?? from);
      return `A page from ${name} may not use this server. If it is yours, add it to <webserver names="...">.`;
    }
    if (site === undefined || site === 'same-origin' || site === 'none') return undefined;
    return 'A page from another site may not use this server.';
  }

  /** The request's `Origin`, if `names` lists it. Such a page may read the replies. */
  listedOrigin({ headers: { origin } }: IncomingMessage): string | undefined {
    return origin !== undefined && this.origins.has(parseSite(origin)?.host ?? '') ? origin : undefined;
  }

  identify(request: IncomingMessage, url: URL): { trusted: boolean; admitted: boolean } {
    // In a URL that was pasted together, a plus stands for itself and not for a space.
    const inUrl = [url.search, url.search.replaceAll('+', '%2B')].map((query) =>
      new URLSearchParams(query).get('token'),
    );
    const trusted = [bearerOf(request), passwordOf(request), ...inUrl].some((shown) => this.isToken(shown));
    const cookie = request.headers.cookie?.split(/; */).find((pair) => pair.startsWith(`${this.cookieName}=`));
    return { trusted, admitted: trusted || this.admits(cookie?.slice(this.cookieName.length + 1)) };
  }

  /** Whether the request may hold the token or the pass, in any of the places where one is looked for. */
  mayShowSecret({ method, url = '', headers }: IncomingMessage): boolean {
    if (!this.options.token) return false;
    const query = new URLSearchParams(url.slice(url.indexOf('?') + 1));
    return (
      method === 'POST' ||
      headers.authorization !== undefined ||
      headers.cookie?.includes(`${this.cookieName}=`) === true ||
      ['token', 'p', 's'].some((name) => query.has(name))
    );
  }

  isToken(shown: string | null | undefined): boolean {
    return Boolean(this.options.token) && isSameSecret(shown ?? '', this.options.token ?? '');
  }

  /** Whether this is the `pass`, or none is needed. */
  admits(shown: string | null | undefined): boolean {
    return !this.options.token || isSameSecret(shown ?? '', this.pass);
  }

  /** The `Set-Cookie` headers that keep a browser signed in. Without `Path`, they stay below a proxy's prefix. */
  cookiesFor(request: IncomingMessage): string[] {
    if (!this.options.token) return [];
    const secure = request.headers['x-forwarded-proto'] === 'https' ? '; Secure' : '';
    return [`${this.cookieName}=${this.pass}; Max-Age=${COOKIE_SECONDS}; HttpOnly; SameSite=Strict${secure}`];
  }

  /** An attacker can point a name of their own at this machine, but cannot make a browser send ours or a number. */
  private isOwnName(host: string): boolean {
    const name = /^[\w.:[\]-]+$/.test(host) ? parseSite(host)?.hostname.replace(/\.$/, '') : undefined;
    return name !== undefined && (this.hostNames.has(name) || isIP(name.replace(/^\[|\]$/g, '')) !== 0);
  }

  private isOwnSite(from: string, host: string | undefined): boolean {
    const site = parseSite(from);
    return (
      site !== undefined &&
      (site.host === parseSite(`${site.protocol}//${host ?? ''}`)?.host || this.origins.has(site.host))
    );
  }
}

function parseSite(text: string): URL | undefined {
  const url = text.includes('://') ? text : `http://${text}`;
  return URL.canParse(url) ? new URL(url) : undefined;
}

/** Anybody may link to the page, because opening it changes nothing. */
function isVisitToPage({ method, headers }: IncomingMessage, url: URL): boolean {
  const isWholeWindow = headers['sec-fetch-mode'] === 'navigate' && headers['sec-fetch-dest'] === 'document';
  const isNavigation = isWholeWindow || headers['sec-fetch-site'] === undefined;
  const isPlain = method === 'GET' && headers.origin === undefined && headers.upgrade === undefined;
  return url.pathname === '/' && isPlain && isNavigation;
}

function bearerOf({ headers }: IncomingMessage): string | undefined {
  const shown = /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1];
  // Node reads headers as Latin-1.
  return shown === undefined ? undefined : Buffer.from(shown, 'latin1').toString();
}

/** For devices that know only Basic authentication: any user name, and the token as the password. */
function passwordOf({ headers }: IncomingMessage): string | undefined {
  const encoded = /^Basic +(.+)$/i.exec(headers.authorization ?? '')?.[1];
  if (encoded === undefined) return undefined;
  const pair = Buffer.from(encoded, 'base64').toString();
  return pair.slice(pair.indexOf(':') + 1);
}

function isSameSecret(a: string, b: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(a), digest(b));
}
