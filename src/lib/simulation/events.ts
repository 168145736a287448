import type { LogLevel } from '../log/logger';
import type { Service } from '../bus/bus';
import type { Value } from '../datapoints/datapoint-type';

// These are the lines of `knx simulate --json`. Only a change has an `id` or a `value`.

interface EventBase {
  /** Local ISO 8601 with its offset: `2027-03-09T06:30:00+01:00`. */
  readonly time: string;
  /** For people: a value as `knx read` prints it, a command, a message. */
  readonly text: string;
  /** The rule whose action this is, however long that action waited. */
  readonly rule?: string;
}

export interface ChangeEvent extends EventBase {
  readonly kind: 'change';
  readonly id: string;
  readonly value: Value;
  readonly unit?: string;
  /** The group address to which the engine sent the new value, if it did. */
  readonly sentTo?: string;
  /** For people: `rule stairs, 10s after Motion turned on`. */
  readonly because: string;
}

/** Something that was put in and changed nothing: the object had that value, or its flags refuse it. */
export interface IgnoredEvent extends EventBase {
  readonly kind: 'ignored';
  readonly object: string;
}

/** A telegram that no change stands for: a read request, a response, a repetition, or one that no object hears. */
export interface TelegramEvent extends EventBase {
  readonly kind: 'telegram';
  readonly service: Service;
  readonly address: string;
  /** Hexadecimal; empty in a read request. */
  readonly payload: string;
}

export interface ShellEvent extends EventBase {
  readonly kind: 'shell';
  readonly command: string;
  /** For people, if no rule has asked for it: `reminder of Main door`. */
  readonly because?: string;
}

/** Its `text` is the body. */
export interface EmailEvent extends EventBase {
  readonly kind: 'email';
  readonly to: string;
  readonly subject: string;
}

export interface SmsEvent extends EventBase {
  readonly kind: 'sms';
  readonly to: string;
}

/** Its `text` is the body. */
export interface HttpEvent extends EventBase {
  readonly kind: 'http';
  readonly method: string;
  readonly url: string;
}

export interface IoPortEvent extends EventBase {
  readonly kind: 'ioport';
  readonly port: string;
  readonly hex: string;
}

/** A Lua script would have written, renamed or removed a file. */
export interface FileEvent extends EventBase {
  readonly kind: 'file';
}

export interface CallbackEvent extends EventBase {
  readonly kind: 'callback';
  readonly name: string;
  /** The object whose change it is called for. */
  readonly object?: string;
}

export interface LogEvent extends EventBase {
  readonly kind: 'log';
  readonly level: LogLevel;
}

export type SimulationEvent =
  | ChangeEvent
  | IgnoredEvent
  | TelegramEvent
  | ShellEvent
  | EmailEvent
  | SmsEvent
  | HttpEvent
  | IoPortEvent
  | FileEvent
  | CallbackEvent
  | LogEvent;

type Untimed<Event> = Event extends unknown ? Omit<Event, 'time'> : never;

/** Notes that something happens at the present moment of the simulation. */
export type Recorder = (event: Untimed<SimulationEvent>) => void;
