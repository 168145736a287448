import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { SMTPServer } from 'smtp-server';
import { expect, onTestFinished, test } from 'vitest';
import { sendMail } from '../../src/lib/effects/mail';
import { needPrograms } from '../support/programs';
import { freePort, scratchFolder } from '../support/scratch';

const MAIL = { to: 'me@example.org', subject: 'Alarm', text: 'Door' };

async function smtpServer(options = {}) {
  const received = [];
  const server = new SMTPServer({
    authOptional: true,
    disableReverseLookup: true,
    closeTimeout: 100,
    logger: false,
    onAuth: ({ username, password }, _session, done) =>
      password === 'sésame' ? done(null, { user: username }) : done(new Error(`${password} is wrong`)),
    onRcptTo: ({ address }, _session, done) => done(address.startsWith('nobody') ? new Error('No such user') : null),
    onData: async (stream, { envelope, secure, user }, done) => {
      const to = envelope.rcptTo.map(({ address }) => address);
      received.push({ to, secure, user, raw: await text(stream) });
      done();
    },
    ...options,
  });
  server.on('error', () => undefined);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  const config = { host: '127.0.0.1', port: server.server.address().port, from: 'house@example.org', tls: 'auto' };
  return { received, config };
}

function certificate(context) {
  needPrograms(context, 'openssl');
  const cwd = scratchFolder();
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=house';
  execFileSync('openssl', [...request.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'], { cwd, stdio: 'ignore' });
  return { file: `${cwd}/cert`, key: fs.readFileSync(`${cwd}/key`), cert: fs.readFileSync(`${cwd}/cert`) };
}

const unquote = (encoded) => decodeURIComponent(encoded.replaceAll('=\r\n', '').replaceAll('=', '%'));

test('accents survive, on a relay with a certificate of its own', async () => {
  const { received, config } = await smtpServer();
  await sendMail(config, { ...MAIL, subject: 'Fenêtre ouverte', text: 'Température: 5 °C\n.\nfin du message' });
  const [{ raw, secure }] = received;
  expect(secure).toBe(true);
  expect(unquote(/^Subject: =\?UTF-8\?Q\?(.*)\?=/m.exec(raw)[1])).toBe('Fenêtre_ouverte');
  expect(unquote(raw.split('\r\n\r\n')[1])).toBe('Température: 5 °C\r\n.\r\nfin du message\r\n');
});

test.for(['starttls', 'implicit'])('tls="%s" checks the certificate, and then logs in', async (tls, context) => {
  const { file, key, cert } = certificate(context);
  const { received, config } = await smtpServer({ key, cert, secure: tls === 'implicit' });
  const account = { ...config, tls, login: 'house', password: 'sésame' };
  await expect(sendMail(account, MAIL)).rejects.toThrow(/self-signed certificate.* attribute ca/);
  await sendMail({ ...account, certificateAuthority: file }, MAIL);
  expect(received).toMatchObject([{ secure: true, user: 'house' }]);
});

test('only tls="starttls" refuses a server without TLS', async () => {
  const { received, config } = await smtpServer({ disabledCommands: ['STARTTLS'] });
  await expect(sendMail({ ...config, tls: 'starttls' }, MAIL)).rejects.toThrow(/STARTTLS/);
  await sendMail(config, MAIL);
  expect(received).toMatchObject([{ secure: false }]);
});

test('a line break in a value adds no header and no recipient', async () => {
  const { received, config } = await smtpServer();
  await sendMail(config, { ...MAIL, subject: 'Hi\r\nBcc: spy@example.org' });
  await expect(sendMail(config, { ...MAIL, to: 'me@example.org\r\nBcc: spy@example.org' })).rejects.toThrow(
    'line break',
  );
  await sendMail(config, { ...MAIL, to: 'me@example.org,\n  you@example.org' });
  expect(received.map(({ to }) => to)).toEqual([['me@example.org'], ['me@example.org', 'you@example.org']]);
  expect(received.map(({ raw }) => raw).join()).not.toMatch(/^Bcc/m);
});

test('refusals are named, and the password is not', async () => {
  const { received, config } = await smtpServer();
  const error = await sendMail({ ...config, login: 'house', password: 'hunter2' }, MAIL).catch((error) => error);
  expect(error.message).toMatch(/535.*Check login and pass/);
  expect(inspect(error)).not.toContain('hunter2');
  const partly = sendMail(config, { ...MAIL, to: 'nobody@example.org, me@example.org' });
  await expect(partly).rejects.toThrow('refused nobody@example.org');
  expect(received).toHaveLength(1);
});

test('a server that is down or silent is reported', async () => {
  const config = { host: '127.0.0.1', port: await freePort(), tls: 'auto' };
  await expect(sendMail(config, MAIL)).rejects.toThrow(/to "me@example.org" through 127.0.0.1:\d+: connection refused/);
  const silent = net.createServer().listen(config.port, '127.0.0.1');
  onTestFinished(() => void silent.close());
  await expect(sendMail(config, MAIL, 100)).rejects.toThrow('timed out');
});
