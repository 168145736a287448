import { mdiShieldHome } from '@mdi/js';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Glyph } from './rich';

/** Trades the token for a cookie that scripts cannot read. Returns what went wrong, if anything did. */
export async function signIn(token: string): Promise<string | undefined> {
  const response = await fetch('sign-in', { method: 'POST', body: token }).catch(() => undefined);
  if (!response) return 'The server does not answer.';
  return response.ok ? undefined : response.text();
}

export function SignIn(): VNode {
  const [token, setToken] = useState('');
  const [problem, setProblem] = useState<string | undefined>(undefined);
  const submit = (event: Event): void => {
    event.preventDefault();
    void signIn(token.trim()).then((failure) => (failure === undefined ? location.reload() : setProblem(failure)));
  };
  return (
    <main class="alone">
      <form class="widget" onSubmit={submit}>
        <span class="chip">
          <Glyph path={mdiShieldHome} />
        </span>
        <h1>Sign in</h1>
        <label for="token">Enter the token of this house. This device will remember it.</label>
        <div class="field">
          <input
            id="token"
            type="password"
            autocomplete="current-password"
            required
            autofocus
            value={token}
            onInput={({ currentTarget }) => setToken(currentTarget.value)}
          />
        </div>
        <p role="alert">{problem}</p>
        <button class="key is-primary">Sign in</button>
      </form>
    </main>
  );
}
