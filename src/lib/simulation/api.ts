export type { ObjectReport, PendingAction, RuleReport } from '../engine/reports';
export type { ChangeEvent, SimulationEvent } from './events';
export { type ReplayOf, simulate, type SimulateOptions } from './simulate';
export type { SimulatedHouse } from './simulated-house';
