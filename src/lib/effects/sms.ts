import { SECOND } from '../time/duration';
import { KnxError, quote, reasonOf } from '../base/errors';
import type { SmsConfig } from '../config/services-model';
import type { Sms } from '../engine/effects';
import { exchange } from './http';
import { withoutPassword } from './secrets';
import { slotsPerOwner } from './slots';

interface Provider {
  readonly url: string;
  parameters(config: SmsConfig, sms: Sms): Record<string, string | undefined>;
  /** What an answer says went wrong, where the provider has its own way to say it. */
  refusal(status: number, body: string): string | undefined;
}

const FREE_MOBILE_REFUSALS = new Map([
  [400, 'a parameter is missing'],
  [402, 'too many messages in too short a time'],
  [403, 'user or pass is wrong, or the service is not switched on for this line'],
]);

const PROVIDERS: Record<SmsConfig['type'], Provider> = {
  clickatell: {
    url: 'https://api.clickatell.com/http/sendmsg',
    parameters: ({ user, password, apiId, from }, { to, text }) => ({ user, password, api_id: apiId, from, to, text }),
    refusal: (_status, body) => /^ERR:.{0,200}/m.exec(body)?.[0],
  },
  freemobile: {
    url: 'https://smsapi.free-mobile.fr/sendmsg',
    parameters: ({ user, password }, { text }) => ({ user, pass: password, msg: text }),
    refusal: (status) => FREE_MOBILE_REFUSALS.get(status),
  },
};

const TIMEOUT = 30 * SECOND;

const slotsOf = slotsPerOwner('text messages', { running: 3, waiting: 200 });

export function sendSms(config: SmsConfig, sms: Sms, timeout = TIMEOUT): Promise<void> {
  return slotsOf(config).run(async () => {
    const signal = AbortSignal.timeout(timeout);
    try {
      await deliver(config, sms, signal);
    } catch (error) {
      // No `cause`: it may hold the URL, and with it the password.
      const reason = signal.aborted ? 'timed out' : withoutPassword(reasonOf(error), config.password);
      const recipient = sms.to ? ` to ${quote(sms.to)}` : '';
      throw new KnxError('connection', `Cannot send the SMS${recipient} through ${config.type}: ${reason}`);
    }
  });
}

async function deliver(config: SmsConfig, sms: Sms, signal: AbortSignal): Promise<void> {
  const provider = PROVIDERS[config.type];
  const url = new URL(config.url ?? provider.url);
  for (const [name, value] of Object.entries(provider.parameters(config, sms))) {
    if (value !== undefined) url.searchParams.set(name, value);
  }
  // Every server reads %20 as a space; not every one reads + so.
  url.search = url.search.replaceAll('+', '%20');
  const { status, body } = await exchange({ method: 'GET', url: url.href }, signal);
  const refusal =
    provider.refusal(status, body) ?? (status < 300 ? undefined : `it answered with HTTP status ${status}`);
  if (refusal !== undefined) throw new KnxError('connection', refusal);
}
