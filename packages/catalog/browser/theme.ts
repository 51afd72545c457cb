const KEY = 'cfg-theme';
const root: HTMLElement = document.documentElement;

/** A browser may deny storage to a file. The choice then lasts for one page. */
function withStorage(use: (storage: Storage) => void): void {
  try {
    use(localStorage);
  } catch {
    // The system's theme applies.
  }
}

export function restoreTheme(): void {
  withStorage((storage) => {
    root.dataset.theme = storage.getItem(KEY) ?? '';
  });
}

export function setUpThemeButton(): void {
  const button = document.querySelector('#theme');
  const isDark = (): boolean =>
    root.dataset.theme ? root.dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  const announce = (): void => button?.setAttribute('aria-pressed', String(isDark()));
  announce();
  button?.addEventListener('click', () => {
    const theme = isDark() ? 'light' : 'dark';
    root.dataset.theme = theme;
    withStorage((storage) => storage.setItem(KEY, theme));
    announce();
  });
}
