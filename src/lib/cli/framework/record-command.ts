import { Flags } from '@oclif/core';
import type { EngineClient } from '../../client/engine-client';
import type { Answer, HouseRecord, Question } from '../../recorder/record';
import { MINUTE } from '../../time/duration';
import { ClientCommand, type EngineFlags } from './client-command';

/** A Raspberry Pi needs minutes to go through months of telegrams. */
const LONGEST_COUNT = 30 * MINUTE;

export const RECORD_FLAGS = {
  record: Flags.string({
    helpValue: 'FILE',
    summary: "Read this record, such as a copy of the house's, and ask no engine",
    exclusive: ['server', 'port', 'bus'],
  }),
};

export type RecordFlags = EngineFlags & { readonly record?: string };

export function recordOfEngine(client: EngineClient): HouseRecord {
  return {
    ask: <Name extends Question>(question: Name, input: unknown) =>
      (question === 'statistics'
        ? client.callAside('record', { question, input }, {}, LONGEST_COUNT)
        : client.call('record', { question, input })) as Promise<Answer<Name>>,
  };
}

/** A command that can ask about the past. */
export abstract class RecordCommand extends ClientCommand {
  /** The file of `--record`, the one that `--config` names, or else the engine's record. */
  protected async withRecord<T>(flags: RecordFlags, work: (record: HouseRecord) => Promise<T>): Promise<T> {
    if (flags.record === undefined && flags.config === undefined)
      return this.withClient(flags, (client) => work(recordOfEngine(client)));
    const { withRecordFile } = await import('../connect/record-source');
    return withRecordFile(flags, work);
  }
}
