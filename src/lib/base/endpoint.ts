import { KnxError, quote } from './errors';

export interface HostAndPort {
  readonly host: string;
  readonly port: number;
}

/** Reads `host`, `host:port`, `:port`, `[::1]:port` or a bare IPv6 address. What is missing comes from `defaults`. */
export function parseHostAndPort(text: string, defaults: HostAndPort): HostAndPort {
  const trimmed = text.trim();
  if (/^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(trimmed)) return { host: trimmed, port: defaults.port };
  const match = /^(?:\[([^\]]+)\]|([^:\s/]*))(?::(\d+))?$/.exec(trimmed);
  const port = Number(match?.[3] ?? defaults.port);
  if (!match || port > 65535) {
    throw new KnxError('value', `${quote(text)} is not a host and port`, {
      hint: `Write it as HOST or HOST:PORT, such as ${formatHostAndPort(defaults)}.`,
    });
  }
  return { host: match[1] ?? (match[2] || defaults.host), port };
}

export function formatHostAndPort({ host, port }: HostAndPort): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

export function isLoopback(host: string): boolean {
  return /^(localhost|::1|(::ffff:)?127(\.\d{1,3}){3})$/i.test(host);
}
