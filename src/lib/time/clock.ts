import { SECOND } from './duration';
import type { TimeZone } from './time-zone';

/** A smaller step of the wall clock does not count as a jump. */
export const SMALLEST_JUMP = 5 * SECOND;

export interface Timer {
  cancel(): void;
}

/** The only source of time for the engine and for devices, so that both can run in simulated time. */
export interface Clock {
  readonly zone: TimeZone;
  /** The time on the wall, in milliseconds since 1970. It jumps when somebody sets the system's clock. */
  now(): number;
  /** Milliseconds on a scale that never jumps. Only differences mean anything. */
  steady(): number;
  /** Calls back after a delay, whatever happens to the wall clock. Equal delays keep their order. */
  after(milliseconds: number, callback: () => void): Timer;
  /** Calls back when the wall clock reaches `instant`. On a jump, `onJump` listeners hear first and may cancel. */
  at(instant: number, callback: () => void): Timer;
  /** Tells by how many milliseconds the wall clock was set forward (or back, if negative). Returns how to stop. */
  onJump(listener: (milliseconds: number) => void): () => void;
}
