import { isAtLeast, Logger, type LogLevel } from '../../src/lib/log/logger';

/** A logger whose lines, such as `warn: the disk is full`, a test can look at. */
export function recordingLogger(threshold: LogLevel = 'info') {
  const lines: string[] = [];
  const logger = new Logger({
    accepts: (level) => isAtLeast(level, threshold),
    write: (level, _topic, message) => lines.push(`${level}: ${message}`),
  });
  return { logger, lines };
}
