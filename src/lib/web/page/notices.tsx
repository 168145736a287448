import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import type { LinkState, Live } from './live';

const STATES: Partial<Record<LinkState, string>> = {
  lost: 'Connection lost. Reconnecting…',
  'no-bus': 'The KNX bus is not connected. Values may be out of date.',
};
const PROBLEM_SHOWS_FOR = 6000;

/** What is wrong right now: the connection, or the last thing that the user tried. */
export function Notices({ live }: { live: Live }): VNode {
  const [state, setState] = useState(live.state);
  const [problem, setProblem] = useState<{ message: string } | undefined>(undefined);
  useLayoutEffect(() => live.onState.add(setState), [live]);
  useLayoutEffect(() => live.onProblem.add((message) => setProblem({ message })), [live]);
  useLayoutEffect(() => {
    document.documentElement.dataset.connection = state;
  }, [state]);
  useEffect(() => {
    const timer = setTimeout(() => setProblem(undefined), PROBLEM_SHOWS_FOR);
    return () => clearTimeout(timer);
  }, [problem]);
  const messages = [STATES[state], problem?.message].filter(Boolean);
  return (
    <div class="notices" role="alert">
      {messages.map((message) => (
        <p key={message} class="notice">
          {message}
        </p>
      ))}
    </div>
  );
}
