import { KnxError, quote } from '../base/errors';
import type { Declaration } from '../engine/callbacks/declaration';
import { DECLARATION_KINDS } from '../engine/callbacks/declaration';
import type { TimerId } from '../engine/callbacks/named-timers';
import { requireLocation } from '../engine/callbacks/time-condition';
import { ruleBehind } from '../engine/cause';
import type { HttpRequest, HttpResponse, Mail } from '../engine/effects';
import { asEntry, type Entry } from '../engine/journal-state';
import { SUN_EVENTS, type SunEvent, type SunPosition } from '../engine/schedule/calendar';
import type { Json } from '../engine/store';
import { type Field, flag, listOf, type NoInput, number, type Operation, optional, record, text } from './operation';

// What `knx-toolbox/automation` asks of the engine.

export interface OfFile {
  /** The communicator's name. */
  readonly name: string;
}

const access = { trusted: 'Declaring rules, timers or state' };
const anyText: Field<string | undefined> = (value, name) => (value === undefined ? undefined : text(value, name));
const TIMER = { name: text, timer: text, key: anyText };

const declaration = record<Declaration>({
  kind(value, name) {
    const kind = DECLARATION_KINDS.find((known) => known === value);
    if (kind) return kind;
    throw new KnxError('unsupported', `This engine knows no declaration ${quote(text(value, name))}`);
  },
  key: text,
  place: record({ file: text, line: number, column: number }),
  subject: (value) => (value ?? null) as Json,
  options: (value): Entry => asEntry(value as Json) ?? {},
});

/** Tells whether they will survive a restart of the engine. */
export const declare: Operation<
  OfFile & { readonly declarations: readonly Declaration[]; readonly skipsFaults?: boolean },
  boolean
> = {
  access: ({ engine }, { name, declarations }) =>
    declarations.length > 0 || engine.communicators.hasDeclarations(name) ? access : undefined,
  input: { name: text, declarations: listOf(declaration), skipsFaults: optional(flag) },
  run({ engine }, { name, declarations, skipsFaults }) {
    const { communicators } = engine;
    if (declarations.length > 0 || communicators.hasDeclarations(name))
      communicators.automationOf(name).declare(declarations, { skipsFaults });
    return engine.config.services.persistence !== undefined;
  },
};

export const startTimer: Operation<OfFile & TimerId & { readonly milliseconds: number }, undefined> = {
  access,
  input: { ...TIMER, milliseconds: number },
  run({ engine, caller }, input) {
    engine.communicators.automationOf(input.name).timers.start(input, input.milliseconds, caller.cause);
    return undefined;
  },
};

export const cancelTimer: Operation<OfFile & TimerId, undefined> = {
  access,
  input: TIMER,
  run({ engine }, input) {
    engine.communicators.automationOf(input.name).timers.cancel(input);
    return undefined;
  },
};

export const timerRemaining: Operation<OfFile & TimerId, number | null> = {
  access,
  input: TIMER,
  run: ({ engine }, input) => engine.communicators.automationOf(input.name).timers.remaining(input) ?? null,
};

/** False for a timer's call that was taken back. */
export const isCallWanted: Operation<OfFile & { readonly id: string }, boolean> = {
  access,
  input: { name: text, id: text },
  run: ({ engine }, { name, id }) => engine.communicators.isWaiting(name, id),
};

/** A state is JSON text. */
export const readState: Operation<OfFile & { readonly state: string }, string | null> = {
  access,
  input: { name: text, state: text },
  run: ({ engine }, { name, state }) => engine.communicators.automationOf(name).readState(state) ?? null,
};

export const writeState: Operation<OfFile & { readonly state: string; readonly json: string }, undefined> = {
  access,
  input: { name: text, state: text, json: text },
  run({ engine }, { name, state, json }) {
    engine.communicators.automationOf(name).writeState(state, json);
    return undefined;
  },
};

/** Where it stands now, and its times of today. */
export const sun: Operation<NoInput, SunPosition & { readonly times: Partial<Record<SunEvent, number>> }> = {
  access: 'anyone',
  run({ engine }) {
    requireLocation(engine);
    const { calendar, clock } = engine;
    const today = clock.zone.localTime(clock.now());
    return {
      ...calendar.sunPosition(clock.now()),
      times: Object.fromEntries(SUN_EVENTS.map((event) => [event, calendar.sun(event, today)])),
    };
  },
};

export const isHoliday: Operation<{ readonly time?: number }, boolean> = {
  access: 'anyone',
  input: { time: optional(number) },
  run: ({ engine: { calendar, clock } }, { time = clock.now() }) => calendar.isExceptionDay(clock.zone.localTime(time)),
};

const headers: Field<Record<string, string>> = (value) =>
  Object.fromEntries(Object.entries(asEntry(value as Json) ?? {}).map(([name, given]) => [name, text(given, name)]));

/** A simulation sends nothing, and has no answer. */
export const http: Operation<HttpRequest, Promise<HttpResponse> | null> = {
  access: { trusted: 'Sending an HTTP request' },
  input: { method: text, url: text, headers, body: anyText, timeout: number },
  run({ engine, caller }, request) {
    if (!/^https?:\/\//i.test(request.url) || !URL.canParse(request.url))
      throw new KnxError('value', 'The url is not that of a web server', {
        hint: 'Write it as http://HOST/path or https://HOST/path.',
      });
    return engine.house.effects.request(request, ruleBehind(caller.cause)) ?? null;
  },
};

export const mail: Operation<Mail, Promise<void> | undefined> = {
  access: { trusted: 'Sending an e-mail' },
  input: { to: text, subject: text, text },
  run: ({ engine, caller }, message) => engine.house.effects.sendMail(message, ruleBehind(caller.cause)),
};
