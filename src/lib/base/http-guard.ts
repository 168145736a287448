const TLS_HANDSHAKE = '\x16\x03';

/**
 * Whether a connection opens as a browser's would. Any web page can make a browser send a request to a port on
 * loopback, with a body of the page's choice, so ports that do not speak HTTP must hang up on it.
 */
export function opensLikeBrowser(start: string): boolean {
  return start.startsWith(TLS_HANDSHAKE) || /^\s{0,8}[A-Z]{3,12} (\/|\*|https?:|\S{1,300} HTTP\/)/.test(start);
}
