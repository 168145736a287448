import type { Journal } from '../../src/lib/engine/store';
import { HEARTBEAT } from '../../src/lib/storage/journal-file';
import { memoryDisk, virtualHouse } from './virtual-house';

type House = ReturnType<typeof virtualHouse>;

/** A machine whose clock may be wrong. It knows the true time, and dates its journal as the real file does. */
export class RaspberryPi {
  house: House | undefined;
  /** What its clock showed when it was last killed or booted. */
  shown: number;
  private readonly disk = memoryDisk();
  private written: { wall: number; steady: number } | undefined;

  /** `bootedAt` is the true time. */
  constructor(
    private readonly sections: string,
    public bootedAt: number,
  ) {
    this.shown = bootedAt;
  }

  get trueTime(): number {
    return this.bootedAt + (this.house?.clock.steady() ?? 0);
  }

  /** The date of the journal's last record. */
  get lastAlive(): number | undefined {
    return this.written?.wall;
  }

  boot(shown = this.trueTime, { connected = true } = {}): House {
    const { journal, values } = this.disk;
    const dated: Journal & { lastAlive: number | undefined } = {
      entries: journal.entries,
      set: (key, value) => (this.date(), journal.set(key, value)),
      delete: (key) => (journal.entries().has(key) && this.date(), journal.delete(key)),
      lastAlive: this.lastAlive,
    };
    this.shown = shown;
    if (this.written) this.written = { wall: this.written.wall, steady: 0 };
    const options = { at: new Date(shown).toISOString(), zone: 'UTC', connected, disk: { journal: dated, values } };
    return (this.house = virtualHouse(this.sections, options));
  }

  /** Cuts the power for a time. */
  kill(downtime: number): void {
    const { clock } = this.house!;
    const sinceWrite = clock.steady() - (this.written?.steady ?? 0);
    if (sinceWrite >= HEARTBEAT) this.date(sinceWrite % HEARTBEAT);
    this.shown = clock.now();
    this.bootedAt = this.trueTime + downtime;
    this.house = undefined;
  }

  /** As NTP does, or with `error` as somebody who is wrong. */
  setClock(error = 0): void {
    const { clock } = this.house!;
    const jump = this.trueTime + error - clock.now();
    if (jump !== 0) clock.jump(jump);
  }

  private date(ago = 0): void {
    const clock = this.house?.clock;
    this.written = { wall: (clock?.now() ?? this.shown) - ago, steady: (clock?.steady() ?? 0) - ago };
  }
}
