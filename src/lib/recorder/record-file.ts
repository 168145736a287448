import { KnxError } from '../base/errors';
import { Database, describeFailure } from './file/database';
import { RecordReader } from './file/reader';
import { lastSection } from './file/sections';
import { type Answer, answer, type HouseRecord, type Question, type QuestionInput } from './record';

/** A record that a command reads by itself. A daemon may be writing it meanwhile. */
export class RecordFile implements HouseRecord {
  private readonly database: Database;

  constructor(private readonly file: string) {
    this.database = Database.forReading(file);
  }

  async ask<Name extends Question>(question: Name, input: QuestionInput<Name>): Promise<Answer<Name>> {
    try {
      if (!lastSection(this.database)) {
        const hint = `If it is a copy from a running daemon, copy the file that ends in -wal too.`;
        throw new KnxError('file', `The record ${this.file} holds nothing yet`, { hint });
      }
      return await answer(new RecordReader(this.database), question, input);
    } catch (error) {
      throw describeFailure(error, this.file, 'read');
    }
  }

  close(): void {
    this.database.close();
  }
}
