import type { Diagnoses } from '../api/diagnostics';
import type { InputOf } from '../api/operations';
import type { EngineClient } from './engine-client';

export interface DiagnosisOptions {
  /** Cancels it. The connections to devices are closed before the call rejects. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (fraction: number) => void;
}

/** Starts a diagnosis on the engine's bus, and follows it to its end. */
export async function diagnose<Name extends keyof Diagnoses>(
  client: EngineClient,
  name: Name,
  input: InputOf<Name>,
  { signal, onProgress }: DiagnosisOptions = {},
): Promise<Diagnoses[Name]> {
  const job = await client.call<keyof Diagnoses>(name, input);
  for (;;) {
    if (signal?.aborted) await client.call('bus-cancel', job);
    signal?.throwIfAborted();
    const { progress, result } = await client.call('bus-job', job);
    if (result !== undefined) return result as Diagnoses[Name];
    onProgress?.(progress);
  }
}
