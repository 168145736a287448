import { withStorage } from './local-storage';

const KEY = 'knx-theme';

function systemTheme(): string {
  return matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
}

function apply(theme: string): void {
  document.documentElement.dataset.theme = theme;
  dispatchEvent(new Event('themechange'));
}

/** `?theme=` decides, else the last choice on this device, else the device's own setting. */
export function startTheme(): void {
  const follow = (): void =>
    apply(
      new URLSearchParams(location.search).get('theme') ??
        withStorage((storage) => storage.getItem(KEY)) ??
        systemTheme(),
    );
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', follow);
  follow();
}

/** Choosing what the device says anyway goes back to following the device. */
export function toggleTheme(): void {
  const theme = document.documentElement.dataset.theme === 'dark' ? 'light' : 'dark';
  withStorage((storage) => (theme === systemTheme() ? storage.removeItem(KEY) : storage.setItem(KEY, theme)));
  apply(theme);
}
