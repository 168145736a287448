import os from 'node:os';
import { SECOND } from '../time/duration';
import { formatHostAndPort, isLoopback } from '../base/endpoint';
import { KnxError, quote, reasonOf, systemCode } from '../base/errors';
import { readFileBytes } from '../base/files';
import type { EmailConfig } from '../config/services-model';
import type { Mail } from '../engine/effects';
import { withoutPassword } from './secrets';
import { slotsPerOwner } from './slots';

const TIMEOUT = 30 * SECOND;
const IMPLICIT_TLS_PORT = 465;

// Providers refuse a sender that opens many connections at once.
const slotsOf = slotsPerOwner('e-mails', { running: 3, waiting: 200 });

export function sendMail(config: EmailConfig, mail: Mail, timeout = TIMEOUT): Promise<void> {
  return slotsOf(config).run(async () => {
    try {
      await deliver(config, mail, timeout);
    } catch (error) {
      // No `cause`: nodemailer's errors hold the conversation with the server.
      const reason = withoutPassword(mailReason(error), config.password);
      const problem = `Cannot send the e-mail to ${quote(mail.to)} through ${formatHostAndPort(config)}: ${reason}`;
      throw new KnxError('connection', problem, { hint: hintFor(error) });
    }
  });
}

async function deliver(config: EmailConfig, mail: Mail, timeout: number): Promise<void> {
  // A list may go on in the next line after a comma. Any other line break is a value that tries to add a header.
  const to = mail.to
    .split(',')
    .map((address) => address.trim())
    .join(', ');
  if (/\p{Cc}/u.test(to)) throw new KnxError('value', 'an address holds a line break');
  const [subject, text] = [mail.subject.replace(/\p{Cc}+/gu, ' '), mail.text];
  const { createTransport } = await import('nodemailer');
  const { host, port, tls, login, certificateAuthority } = config;
  const secure = tls === 'implicit' || (tls === 'auto' && port === IMPLICIT_TLS_PORT);
  // A house's own relay has a self-signed certificate. With no password at stake, unchecked TLS beats none.
  const isOpportunistic = tls === 'auto' && !secure && !certificateAuthority && (!login || isLoopback(host));
  const transport = createTransport({
    host,
    port,
    secure,
    requireTLS: tls === 'starttls',
    ignoreTLS: tls === 'none',
    auth: login ? { user: login, pass: config.password ?? '' } : undefined,
    tls: {
      rejectUnauthorized: !isOpportunistic,
      ca: certificateAuthority ? await readFileBytes(certificateAuthority) : undefined,
    },
    connectionTimeout: timeout,
    greetingTimeout: timeout,
    socketTimeout: timeout,
    dnsTimeout: timeout,
  });
  try {
    const from = config.from ?? (login?.includes('@') ? login : `knx@${os.hostname()}`);
    const { rejected } = await transport.sendMail({ from, to, subject, text });
    if (rejected.length > 0)
      throw new KnxError('connection', `the server refused ${rejected.join(', ')}, and took the others`);
  } finally {
    transport.close();
  }
}

/** nodemailer replaces the code of a system error with one of its own, but leaves it in the message. */
function mailReason(error: unknown): string {
  const message = reasonOf(error).replace(/\s+/g, ' ').trim();
  const code = /^(?:connect|getaddrinfo|read|write) (E[A-Z_]+)/.exec(message)?.[1];
  return reasonOf(Object.assign(new Error(message), { code }));
}

function hintFor(error: unknown): string | undefined {
  if (systemCode(error) === 'EAUTH') return 'Check login and pass of <emailserver>.';
  if (/certificate/i.test(reasonOf(error)))
    return 'If the server has its own certificate, name that PEM file in the attribute ca.';
  if (/wrong version number|greeting never/i.test(reasonOf(error)))
    return 'Check the port and the attribute tls of <emailserver>.';
  return undefined;
}
