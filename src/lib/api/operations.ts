import type { Later } from '../engine/eventually';
import { readAddress, send, subscribeTelegrams, writeAddress } from './addresses';
import { calendar } from './calendar';
import * as automation from './automation';
import { attach, callsDone } from './callbacks';
import { change, config, reload, save } from './configuration';
import { busCancel, busInfo, busJob, busProgramming, busScan } from './diagnostics';
import { execute } from './execute';
import { functions } from './functions';
import { history, list, read, subscribe } from './objects';
import { askRecord } from './record';
import { pending, status, why, whyRule } from './reports';
import { replaceRule, rule } from './rules';
import { traffic } from './traffic';
import { addTrigger, removeTrigger, triggers } from './triggers';
import { deliver, write, writeOutcomes } from './write';

/** All that a front can ask of an engine. */
export const OPERATIONS = {
  list,
  functions,
  read,
  write,
  deliver,
  'write-outcomes': writeOutcomes,
  execute,
  subscribe,
  history,
  calendar,
  status,
  why,
  'why-rule': whyRule,
  pending,
  record: askRecord,
  traffic,
  config,
  change,
  rule,
  'rule-replace': replaceRule,
  reload,
  attach,
  'calls-done': callsDone,
  'is-call-wanted': automation.isCallWanted,
  declare: automation.declare,
  'timer-start': automation.startTimer,
  'timer-cancel': automation.cancelTimer,
  'timer-remaining': automation.timerRemaining,
  'state-read': automation.readState,
  'state-write': automation.writeState,
  sun: automation.sun,
  'is-holiday': automation.isHoliday,
  http: automation.http,
  mail: automation.mail,
  save,
  'read-address': readAddress,
  'write-address': writeAddress,
  send,
  'subscribe-telegrams': subscribeTelegrams,
  'bus-scan': busScan,
  'bus-info': busInfo,
  'bus-programming': busProgramming,
  'bus-job': busJob,
  'bus-cancel': busCancel,
  triggers,
  'trigger-add': addTrigger,
  'trigger-remove': removeTrigger,
};

export type OperationName = keyof typeof OPERATIONS;
export type InputOf<Name extends OperationName> = Parameters<(typeof OPERATIONS)[Name]['run']>[1];
/** It may be a `Later` or a promise. */
export type ReturnOf<Name extends OperationName> = ReturnType<(typeof OPERATIONS)[Name]['run']>;
export type ResultOf<Name extends OperationName> = Settled<ReturnOf<Name>>;

export type Settled<T> = T extends Promise<infer Inner> ? Settled<Inner> : T extends Later<infer Inner> ? Inner : T;
