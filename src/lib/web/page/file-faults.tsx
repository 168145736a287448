import { mdiClose } from '@mdi/js';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { VisuReply } from '../visu/model';
import { withStorage } from './local-storage';
import { Glyph } from './rich';

const SHOWN_AT_ONCE = 3;

function storageKey(): string {
  return `knx-closed-faults ${location.pathname} ${new URLSearchParams(location.search).get('config') ?? ''}`;
}

/** What is wrong with the visu file. Once closed, it stays away on this device until the faults are other ones. */
export function FileFaults({ problem, faults }: Pick<VisuReply, 'problem' | 'faults'>): VNode | null {
  const { first, count } = problem === undefined ? (faults ?? { first: [], count: 0 }) : { first: [problem], count: 1 };
  // An edit above a fault moves it, but makes it no new one.
  const identity = JSON.stringify([count, first.map((fault) => fault.replace(/:\d+(:\d+)?/, ''))]);
  const [isClosed, setClosed] = useState(() => withStorage((storage) => storage.getItem(storageKey())) === identity);
  if (count === 0 || isClosed) return null;
  const close = (): void => {
    if (problem === undefined) withStorage((storage) => storage.setItem(storageKey(), identity));
    setClosed(true);
  };
  const lines = first.map((fault) => <p>{fault}</p>);
  return (
    <div class="file-faults" role="alert">
      <div>
        <strong>
          {problem === undefined
            ? `The visu file has ${count === 1 ? 'a fault' : `${count} faults`}`
            : 'The visu file cannot be read, so the page stays as it was'}
        </strong>
        {lines.slice(0, SHOWN_AT_ONCE)}
        {count > SHOWN_AT_ONCE && (
          <details>
            <summary>{count - SHOWN_AT_ONCE} more</summary>
            {lines.slice(SHOWN_AT_ONCE)}
            {count > first.length && <p>“knx conf check” lists them all.</p>}
          </details>
        )}
      </div>
      <button type="button" class="key" aria-label="Close" onClick={close}>
        <Glyph path={mdiClose} />
      </button>
    </div>
  );
}
