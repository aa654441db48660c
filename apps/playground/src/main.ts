import { find } from './dom.js';
import { createLiveView } from './live/view.js';
import { createLogView } from './log/view.js';

const live = createLiveView();
const log = createLogView();

function showView(): void {
  const current = location.hash === '#log' ? 'log' : 'live';
  for (const name of ['live', 'log']) {
    find(`#${name}-view`).hidden = name !== current;
    find(`nav a[href="#${name}"]`).setAttribute('aria-current', name === current ? 'page' : 'false');
  }
  live.setVisible(current === 'live' && !document.hidden);
}

addEventListener('hashchange', showView);
document.addEventListener('visibilitychange', showView);

// The whole page takes a drop, as a near miss would make the browser leave for the file.
addEventListener('dragover', (event) => {
  if (!event.dataTransfer?.types.includes('Files')) return;
  event.preventDefault();
  document.body.classList.add('dropping');
});
addEventListener('dragleave', () => document.body.classList.remove('dropping'));
addEventListener('drop', (event) => {
  document.body.classList.remove('dropping');
  const file = event.dataTransfer?.files[0];
  if (!file) return;
  event.preventDefault();
  location.hash = '#log';
  log.open(file);
});

find('#loading').remove();
showView();
