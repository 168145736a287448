import os from 'node:os';
import path from 'node:path';

/** Where knx keeps what it must remember, if the configuration names no place. */
export function stateFolder({ STATE_DIRECTORY, XDG_STATE_HOME, HOME }: NodeJS.ProcessEnv): string {
  const fromSystemd = STATE_DIRECTORY?.split(':')[0];
  return fromSystemd || path.join(XDG_STATE_HOME || path.join(HOME || os.homedir(), '.local', 'state'), 'knx');
}
