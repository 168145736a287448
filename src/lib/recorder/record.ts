import type { Page, PageRequest, TimeRange } from './answers';
import type { RecordReader } from './file/reader';

export type Question = keyof RecordReader;
export type QuestionInput<Name extends Question> =
  Parameters<RecordReader[Name]> extends [infer Input] ? Input : object;
export type Answer<Name extends Question> = Awaited<ReturnType<RecordReader[Name]>>;

/** A record that can be asked, be it a file, the recorder's thread or a daemon. */
export interface HouseRecord {
  ask<Name extends Question>(question: Name, input: QuestionInput<Name>): Promise<Answer<Name>>;
}

export async function answer<Name extends Question>(
  reader: RecordReader,
  question: Name,
  input: unknown,
): Promise<Answer<Name>> {
  return (await (reader[question] as (input: unknown) => unknown).call(reader, input)) as Answer<Name>;
}

/** The rows of each page in turn. */
export async function* pagesOf<Row>(
  range: TimeRange,
  read: (request: PageRequest) => Promise<Page<Row>>,
): AsyncGenerator<readonly Row[], void> {
  for (let request: PageRequest | undefined = range; request;) {
    const { rows, next }: Page<Row> = await read(request);
    yield rows;
    // JSON has null for what is absent.
    request = next ? { ...range, after: next } : undefined;
  }
}
