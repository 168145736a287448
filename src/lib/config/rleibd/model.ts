import type { XmlElement } from '../../xml/element';

// What rleibd adds to objects and services. All times are milliseconds.

export interface TriggerConfig {
  readonly name?: string;
  /** `#` and a URL, `!` and a script, or a shell command. */
  readonly command: string;
}

export interface ReminderConfig {
  readonly command: string;
  /** Plain numbers, both included. */
  readonly low: number;
  readonly high: number;
  readonly time: number;
  /** 0 for once. */
  readonly repeat: number;
}

/** The part of an `<object>` that needs no look at other objects. */
export interface Extras {
  readonly triggers: readonly TriggerConfig[];
  readonly reminders: readonly ReminderConfig[];
  readonly askEvery: number | undefined;
  readonly logsValues: boolean;
  readonly logsMismatches: boolean;
  readonly strokeTime: number | undefined;
  readonly overshoot: number | undefined;
}

/** The ids that an object's `<controls>`, `<invalidates>` and `<stops>` name, and its part in a shutter. */
export interface Links {
  readonly controls: string[];
  readonly invalidates: string[];
  readonly stops: string[];
  stoppedBy?: string;
  positionOf?: string;
}

export interface RleibdSettings {
  readonly overshoot: number;
  /** An absolute path. */
  readonly scriptFolder: string;
}

export const DEFAULT_PORTSERVER_PORT = 1215;
export const POSITION_TYPE = '5.001';

export function positionIdOf(shutter: string): string {
  return `${shutter}.position`;
}

/** Whether its values are orders, which count each time, and not states. */
export function isOrder({ attributes, content }: XmlElement): boolean {
  const isLink = (node: XmlElement | string): boolean =>
    typeof node !== 'string' && (node.name === 'stops' || node.name === 'controls');
  return Boolean(attributes.stroketime) || content.some(isLink);
}
