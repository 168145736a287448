import { KnxError } from '../../base/errors';
import type { HouseRecord } from '../../recorder/record';
import { RecordFile } from '../../recorder/record-file';

/** Reads the file of `record`, or else the one that the configuration names. No engine starts. */
export async function withRecordFile<T>(
  { record, config = '' }: { readonly record?: string; readonly config?: string },
  work: (record: HouseRecord) => Promise<T>,
): Promise<T> {
  const file = new RecordFile(record ?? (await recordNamedIn(config)));
  try {
    return await work(file);
  } finally {
    file.close();
  }
}

async function recordNamedIn(file: string): Promise<string> {
  const [{ loadConfigFile }, { recorderSettings }] = await Promise.all([
    import('../../check/config-file'),
    import('../../config/read-recorder'),
  ]);
  const settings = recorderSettings((await loadConfigFile(file)).config.services, file);
  if (settings) return settings.path;
  const hint = 'Add <recorder path="house.db"/> to <services>, or name a record with --record.';
  throw new KnxError('config', `${file} keeps no record`, { hint });
}
