import { mdiArrowExpand, mdiChartLine, mdiClose } from '@mdi/js';
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { HistoryReply, Widget } from '../../visu/model';
import { Frame, titleOf } from '../frame';
import { useHouse, type WidgetProps } from '../house';
import { cssLength } from '../layout';
import { Glyph, spoken } from '../rich';
import { textOf } from '../sprintf';
import { useInterval, useShown } from '../values';
import { FaceButton } from './buttons';

const SECONDS = new Map(Object.entries({ hour: 3600, day: 86_400, week: 604_800, month: 2_678_400, year: 31_536_000 }));

function ownSeconds({ attributes: { series = 'day', period = '1' } }: Widget): number {
  return (SECONDS.get(series) ?? 86_400) * (Number(period) || 1);
}

async function fetchHistory(source: string, seconds: number): Promise<HistoryReply> {
  const response = await fetch(`knx/history?${new URLSearchParams({ source, seconds: String(seconds) }).toString()}`);
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as HistoryReply;
}

function Chart({ widget, seconds }: WidgetProps & { seconds: number }): VNode {
  const { live } = useHouse();
  const holder = useRef<HTMLDivElement>(null);
  const [histories, setHistories] = useState<HistoryReply[]>([]);
  const [note, setNote] = useState('Loading…');
  const [round, setRound] = useState(0);
  const again = (): void => setRound((count) => count + 1);
  useInterval(Number(widget.attributes.refresh ?? 60), again);
  useEffect(
    () =>
      live.onState.add((state) => {
        if (state !== 'lost') again();
      }),
    [],
  );
  useEffect(() => {
    let isWanted = true;
    void Promise.allSettled((widget.series ?? []).map(({ source }) => fetchHistory(source, seconds))).then(
      (results) => {
        if (!isWanted) return;
        const found = results.map((result) =>
          result.status === 'fulfilled' ? result.value : { times: [], values: [] },
        );
        const failure = results.find((result) => result.status === 'rejected')?.reason as Error | undefined;
        const hasValues = found.some(({ times }) => times.length > 0);
        setHistories(hasValues ? found : []);
        setNote(failure?.message ?? (hasValues ? '' : 'No values were recorded in this time.'));
      },
    );
    return () => {
      isWanted = false;
    };
  }, [widget, seconds, round]);
  useEffect(() => {
    const element = holder.current;
    if (!element || histories.length === 0) return undefined;
    const drawn = import('../chart').then(({ drawChart }) => drawChart(element, widget, histories, seconds));
    drawn.catch(() => setNote('The diagram cannot be drawn.'));
    return () =>
      void drawn.then(
        (erase) => erase(),
        () => undefined,
      );
  }, [histories]);
  const values = histories[0]?.values ?? [];
  const summary = values.length > 0 ? `, from ${textOf(Math.min(...values))} to ${textOf(Math.max(...values))}` : '';
  return (
    <div class="actor chart" style={{ minHeight: cssLength(widget.attributes.height) }}>
      <div class="plot" ref={holder} role="img" aria-label={`Diagram of ${titleOf(widget)}${summary}`} />
      {note && <p class="note">{note}</p>}
    </div>
  );
}

function Popup({ widget, onClose }: WidgetProps & { onClose: () => void }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const [seconds, setSeconds] = useState(ownSeconds(widget));
  useEffect(() => dialog.current?.showModal(), []);
  const close = (): void => dialog.current?.close();
  const title = spoken(widget.label) || widget.series?.[0]?.label;
  return (
    <dialog
      class="popup"
      ref={dialog}
      aria-label={title}
      onClose={onClose}
      onClick={({ target }) => {
        if (target === dialog.current) close();
      }}
    >
      <div class="popup-head">
        <h2>{title}</h2>
        <div class="segments" role="group" aria-label="Time shown">
          {[...SECONDS].map(([name, length]) => (
            <button
              type="button"
              class={length === seconds ? 'actor switchPressed' : 'actor'}
              aria-pressed={length === seconds}
              onClick={() => setSeconds(length)}
            >
              {name}
            </button>
          ))}
        </div>
        <button type="button" class="key" aria-label="Close" onClick={close}>
          <Glyph path={mdiClose} />
        </button>
      </div>
      <Chart widget={widget} seconds={seconds} />
    </dialog>
  );
}

export function Diagram({ widget }: WidgetProps): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <Frame widget={widget} class="is-media">
      {widget.attributes.popup !== 'false' && (
        <button
          type="button"
          class="key enlarge"
          aria-label={`${titleOf(widget)}: enlarge`}
          onClick={() => setOpen(true)}
        >
          <Glyph path={mdiArrowExpand} />
        </button>
      )}
      <Chart widget={widget} seconds={ownSeconds(widget)} />
      {isOpen && <Popup widget={widget} onClose={() => setOpen(false)} />}
    </Frame>
  );
}

export function DiagramInfo({ widget }: WidgetProps): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <FaceButton
        widget={widget}
        shown={useShown(widget)}
        handlers={{ onClick: () => setOpen(true), 'aria-haspopup': 'dialog' }}
      >
        <Glyph path={mdiChartLine} />
      </FaceButton>
      {isOpen && <Popup widget={widget} onClose={() => setOpen(false)} />}
    </>
  );
}
