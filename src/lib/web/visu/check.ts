import { KnxError } from '../../base/errors';
import type { Finding } from '../../config/findings';
import type { XmlElement } from '../../xml/element';
import { readVisuFile, startReading } from './read';

export function isVisuDocument(root: XmlElement): boolean {
  return root.name === 'pages';
}

/** Every fault of a visu file and of what it includes, in the order of their places. */
export async function checkVisuFile(file: string): Promise<Finding[]> {
  const reading = startReading(file);
  try {
    await readVisuFile(file, reading);
  } catch (error) {
    if (!(error instanceof KnxError)) throw error;
    reading.findings.push({ severity: 'error', problem: error.problem, place: error.place, hint: error.hint });
  }
  return reading.findings.sort(
    ({ place: a }, { place: b }) => (a?.file ?? '').localeCompare(b?.file ?? '') || (a?.line ?? 0) - (b?.line ?? 0),
  );
}
