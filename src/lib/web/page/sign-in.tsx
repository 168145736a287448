import { mdiShieldHome } from '@mdi/js';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Glyph } from './rich';

/** Trades the token for a cookie that scripts cannot read. Returns what went wrong, if anything did. */
async function signIn(token: string): Promise<string | undefined> {
  const response = await fetch('sign-in', { method: 'POST', body: token }).catch(() => undefined);
  if (!response) return 'The server does not answer.';
  return response.ok ? undefined : response.text();
}

/** Takes a token out of the address bar before anything from elsewhere is loaded. Returns what went wrong with it. */
export async function spendTokenInUrl(): Promise<string | undefined> {
  const url = new URL(location.href);
  const token = url.searchParams.get('token');
  if (token === null) return undefined;
  // In a URL that was pasted together, a plus stands for itself and not for a space.
  const pasted = new URLSearchParams(url.search.replaceAll('+', '%2B')).get('token') ?? token;
  url.searchParams.delete('token');
  history.replaceState(null, '', url);
  const problem = await signIn(pasted);
  const last = problem !== undefined && pasted !== token ? await signIn(token) : problem;
  return last && `${last} Check the ?token= in this page’s address.`;
}

export function SignIn({ firstProblem }: { firstProblem: string | undefined }): VNode {
  const [token, setToken] = useState('');
  const [problem, setProblem] = useState(firstProblem);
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
