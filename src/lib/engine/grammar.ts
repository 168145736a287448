import type { Config } from '../config/model';
import { type ReadConfig, readConfig } from '../config/read-config';
import type { Grammar, Kind } from '../config/rule-reader';
import type { XmlElement } from '../xml/element';
import type { ActionPlan } from './actions/action';
import { conditional } from './actions/conditional';
import { copyValue } from './actions/copy-value';
import { cycleOnOff } from './actions/cycle-on-off';
import { dimUp } from './actions/dim-up';
import { formula } from './actions/formula';
import { httpRequest } from './actions/http-request';
import { ioportTx } from './actions/ioport-tx';
import { repeat } from './actions/repeat';
import { cancel, evaluateRule, setRuleActive, startActionList } from './actions/rule-control';
import { scriptAction } from './actions/script';
import { sendEmail } from './actions/send-email';
import { sendReadRequest } from './actions/send-read-request';
import { sendSms } from './actions/send-sms';
import { setString } from './actions/set-string';
import { setValue } from './actions/set-value';
import { shellCmd } from './actions/shell-cmd';
import { toggleValue } from './actions/toggle-value';
import type { ConditionPlan } from './conditions/condition';
import { ioportConnect } from './conditions/ioport-connect';
import { ioportRx } from './conditions/ioport-rx';
import { LastingCondition } from './conditions/lasting';
import { known } from './conditions/known';
import { and, not, or } from './conditions/logic';
import { object, objectSrc } from './conditions/object';
import { objectCompare } from './conditions/object-compare';
import { scriptCondition } from './conditions/script';
import { sun } from './conditions/sun';
import { threshold } from './conditions/threshold';
import { timeCounter } from './conditions/time-counter';
import { timer } from './conditions/timer';

export type HouseConfig = Config<ConditionPlan, ActionPlan>;
export type ConditionKind = Kind<ConditionPlan, ConditionPlan, ActionPlan>;
export type ActionKind = Kind<ActionPlan, ConditionPlan, ActionPlan>;

const CONDITIONS: ConditionKind[] = [
  and,
  or,
  not,
  object,
  objectCompare,
  objectSrc,
  known,
  threshold,
  timer,
  sun,
  timeCounter,
  ioportRx,
  ioportConnect,
  scriptCondition,
];

const ACTIONS: ActionKind[] = [
  setValue,
  toggleValue,
  copyValue,
  setString,
  formula,
  sendReadRequest,
  dimUp,
  cycleOnOff,
  repeat,
  conditional,
  startActionList,
  evaluateRule,
  cancel,
  setRuleActive,
  shellCmd,
  ioportTx,
  sendEmail,
  sendSms,
  httpRequest,
  scriptAction,
];

export const GRAMMAR: Grammar<ConditionPlan, ActionPlan> = {
  conditions: new Map(CONDITIONS.map((kind) => [kind.type, kind])),
  actions: new Map(ACTIONS.map((kind) => [kind.type, kind])),
  lasting: (node, duration) => (evaluator) => new LastingCondition(node, duration, evaluator),
};

/** Reads a configuration with the conditions and actions of this engine. */
export function readHouseConfig(xml: XmlElement, previous?: HouseConfig): ReadConfig<ConditionPlan, ActionPlan> {
  return readConfig(xml, GRAMMAR, previous);
}
