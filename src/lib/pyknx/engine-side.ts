import type { ObjectValue, Performer } from '../client/backend';
import type { Call } from '../automation/call';

/** The engine that a communicator works for: one in this process, or one behind the protocol. */
export interface EngineSide {
  readonly performer: Performer;
  /** Whether the engine answers at this moment. */
  isReady(): Promise<boolean>;
  /** Resolves once it has. */
  whenReady(): Promise<void>;
  /** The value that a call on the port stands for, where it can be told. Never rejects. */
  eventOf(call: Call): Promise<ObjectValue | undefined>;
  /** The callbacks that objects name, each with one of those objects. */
  wantedCallbacks(): Promise<Map<string, string>>;
  /** For SIGHUP. */
  reload(): Promise<void>;
  /** Makes no more calls. */
  stopEvents(): void;
  close(): Promise<void>;
}
