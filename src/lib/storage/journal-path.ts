import { createHash } from 'node:crypto';
import path from 'node:path';
import { stateFolder } from '../base/state-folder';
import type { PersistenceConfig } from '../config/services-model';
import { RESERVED_PREFIX } from './file-names';

export function journalPath(config: PersistenceConfig, environment: NodeJS.ProcessEnv = process.env): string {
  if (config.journal) return path.resolve(config.journal);
  if (config.type === 'file') return path.resolve(config.path, `${RESERVED_PREFIX}journal`);
  // Two engines of one user share the folder, so the name tells their databases apart.
  const identity =
    config.type === 'mysql'
      ? [config.host, config.database, config.table]
      : [config.uri.replace(/\/\/[^/]*@/, '//'), config.database, config.persistDatabase];
  const hash = createHash('sha256').update(JSON.stringify(identity)).digest('hex').slice(0, 8);
  return path.join(stateFolder(environment), `journal-${config.type}-${hash}`);
}
