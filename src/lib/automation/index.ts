/// <reference types="node" preserve="true" />
// knx-toolbox/automation
export type { Duration } from '../engine/schedule/trigger';
export { type Frozen, state, type State, timer, type Timer } from './declaring/memory';
export {
  http,
  type HttpAnswer,
  type HttpOptions,
  isHoliday,
  mail,
  type MailMessage,
  object,
  type ObjectList,
  objects,
  sun,
  type Sun,
} from './declaring/surroundings';
export {
  at,
  type AtOptions,
  type ChangeContext,
  cron,
  every,
  type HandlerContext,
  on,
  type OnOptions,
} from './declaring/triggers';
