import type { Logger } from '../log/logger';
import type { BusStatus } from '../bus/bus';
import type { BusHub } from '../bus/hub';
import type { References } from '../config/model';
import type { HouseRecord } from '../recorder/record';
import type { RecorderStatus } from '../recorder/recorder';
import type { HistoryPoint, HistoryRange, StorageStatus } from '../storage/storage';
import type { XmlElement } from '../xml/element';

export interface PortStatus {
  readonly id: string;
  readonly type: string;
  readonly address: string;
  readonly state: string;
  readonly problem?: string;
}

/** How the process around the engine is doing. Times are milliseconds since 1970. */
export interface DaemonStatus {
  readonly version: string;
  readonly pid: number;
  readonly startedAt: number;
  /** Milliseconds. */
  readonly uptime: number;
  /** Bytes. */
  readonly memory: number;
  readonly configFile?: string;
  /** Whether a client has changed the configuration since it was read or saved. */
  readonly hasUnsavedChanges: boolean;
  readonly bus: BusStatus;
  readonly ioports: readonly PortStatus[];
  readonly storage?: StorageStatus;
  readonly recorder?: RecorderStatus;
  readonly mqtt?: { readonly url: string; readonly state: string; readonly problem?: string };
  readonly web?: { readonly url: string; readonly clients: number };
}

export interface ClientStatus {
  readonly name: string;
  readonly since: number;
  readonly trusted: boolean;
  readonly subscribed: boolean;
}

export interface ReloadReport {
  readonly file: string;
  readonly objects: number;
  readonly rules: number;
  /** What the reload has dropped or undone, and what is doubtful in the file. */
  readonly warnings: readonly string[];
}

export interface SaveReport {
  readonly file: string;
  /** Where the file's previous content went, if somebody had edited it since the engine read it. */
  readonly displaced?: string;
}

export interface RuleEdit {
  readonly id: string;
  readonly xml: string;
  /** The text that was edited. If the rule is no longer that, somebody else was quicker, and nothing changes. */
  readonly replaces: string;
  /** Also writes the file, unless that would save or displace anybody else's changes. */
  readonly save?: boolean;
}

export interface RuleEditReport {
  /** What the change has dropped. */
  readonly warnings: readonly string[];
  /** Where it was saved, or else why not. */
  readonly file?: string;
  readonly notSaved?: string;
}

/** What the operations need from the daemon. */
export interface ApiHost {
  readonly hub: BusHub;
  readonly logger: Logger;
  readonly record?: HouseRecord;
  status(): DaemonStatus;
  /** Applies the `<config>` elements of one request, whole or not at all. */
  change(changes: readonly XmlElement[]): Promise<void>;
  replaceRule(edit: RuleEdit): Promise<RuleEditReport>;
  reload(): Promise<ReloadReport>;
  /** Without `file`, the one that `--write` names, or with `orSource` the one that was read. */
  save(file: string | undefined, options: { orSource: boolean }): Promise<SaveReport>;
  /** Loads what some actions need, such as Lua. Nothing is returned if all is there. */
  prepare(references: References): Promise<void> | undefined;
  history(id: string, range: HistoryRange): Promise<HistoryPoint[]>;
}
