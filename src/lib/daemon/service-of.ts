import { reasonOf } from '../base/errors';
import type { RunningService } from './background';
import type { Daemon } from './daemon';
import type { DaemonOptions } from './options';

/** A daemon that is the whole process: it outlives stray errors, and a reload takes in its extensions. */
export function serviceOf(daemon: Daemon, { extensions = [] }: DaemonOptions): RunningService {
  daemon.outliveErrors();
  return {
    async reload() {
      daemon.log.reopen();
      await daemon.reload().catch((error: unknown) => {
        daemon.logger.error(`Not reloaded, and running on as before: ${reasonOf(error)}`);
      });
      for (const extension of extensions) await extension.reload?.();
    },
    stop() {
      daemon.logger.info('Stopping');
      return daemon.stop();
    },
  };
}
