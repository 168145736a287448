import type { EmbeddingOptions } from './embedded-engine';

/** For a command that only looks at the file of `--config`. It takes no tunnel, and works while the gateway is down. */
export const OFF_THE_BUS: EmbeddingOptions = { bus: 'virtual:' };
