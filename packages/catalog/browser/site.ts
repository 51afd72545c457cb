import { setUpFilter } from './filter.js';
import { setUpGraphs } from './graph.js';
import { setUpSearch } from './search-box.js';
import { restoreTheme, setUpThemeButton } from './theme.js';

// This runs in the head, so that no page is painted in the wrong theme.
restoreTheme();
document.documentElement.classList.add('with-script');

document.addEventListener('DOMContentLoaded', () => {
  setUpThemeButton();
  setUpSearch();
  setUpFilter();
  setUpGraphs();
});
