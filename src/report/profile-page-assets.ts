export const STYLE = `
:root { color-scheme: light dark; --page: #f4f4f8; --card: #fff; --ink: #1d1b26; --faint: #666377; --line: #e2e0ec;
  --wash: #e9e3fb; }
@media (prefers-color-scheme: dark) {
  :root { --page: #14131a; --card: #1e1c27; --ink: #e9e7f2; --faint: #a09cb3; --line: #33303f; --wash: #352c55; }
}
* { box-sizing: border-box; }
body { max-width: 1500px; margin: 0 auto; padding: 24px; background: var(--page); color: var(--ink);
  font: 14px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums; }
header { display: flex; flex-wrap: wrap; gap: 0 16px; align-items: baseline; }
h1 { margin: 0; font-size: 22px; }
h2 { margin: 0; font-size: 15px; }
p { margin: 0; color: var(--faint); }
section, .figures p { min-width: 0; padding: 14px 16px; border: 1px solid var(--line); border-radius: 10px;
  background: var(--card); }
.figures, .tables { display: grid; gap: 14px; margin: 14px 0; }
.figures { grid-template-columns: repeat(auto-fit, minmax(160px, 1fr)); }
.figures b { display: block; color: var(--ink); font-size: 24px; }
.tables { grid-template-columns: repeat(auto-fit, minmax(min(100%, 480px), 1fr)); }
.controls, .controls label, .legend { display: flex; flex-wrap: wrap; gap: 6px 14px; align-items: center; }
.legend { flex: auto; color: var(--faint); font-size: 12px; }
.legend i { display: inline-block; width: 9px; height: 9px; margin-right: 5px; border-radius: 2px; }
input { accent-color: #7557d3; font: inherit; }
#search { padding: 3px 8px; border: 1px solid var(--line); border-radius: 6px; background: var(--page); }
.compile { background: #7557d3; } .link { background: #b8650f; } .test { background: #2673c4; }
.other { background: #727086; } .restored { background: #1c8563; } .failed { background: #d2333f; }
.chart { display: flex; margin-top: 10px; }
.names { flex: none; padding: 22px 10px 0 0; color: var(--faint); font-size: 12px; }
.names div, .lane { height: 28px; line-height: 28px; }
#viewport { flex: auto; min-width: 0; overflow-x: auto; }
#lanes { overflow: hidden; }
#axis, .lane { position: relative; }
#axis { height: 22px; color: var(--faint); font-size: 11px; }
#axis span { position: absolute; height: 100vh; padding-left: 4px; border-left: 1px solid var(--line); }
.lane i { position: absolute; top: 3px; min-width: 1px; height: 22px; overflow: hidden; border-radius: 3px; color: #fff;
  font: 11px/22px system-ui, sans-serif; text-indent: 4px; white-space: nowrap; text-overflow: ellipsis; }
.lane i.wide { box-shadow: inset -1px 0 var(--card); }
.lane i:not(.named) { font-size: 0; }
.lane i:hover { filter: brightness(1.25); }
.searching .lane i:not(.found) { opacity: .15; }
.searching .lane i.found { z-index: 1; min-width: 3px; }
#tip { position: fixed; z-index: 2; max-width: min(480px, 90vw); padding: 8px 10px; border-radius: 6px;
  background: var(--ink); color: var(--page); white-space: pre-line; overflow-wrap: anywhere; pointer-events: none; }
#tip::first-line { font-weight: 600; }
.rows { max-height: 280px; margin-top: 6px; overflow: auto; }
table { width: 100%; border-spacing: 0 2px; }
th { position: sticky; top: 0; background: var(--card); color: var(--faint); font-size: 12px; font-weight: 500; }
th, td { padding: 2px 8px; text-align: right; white-space: nowrap; }
th:first-child, td:first-child { width: 100%; text-align: left; white-space: normal; overflow-wrap: anywhere; }
td:first-child { border-radius: 3px; background: linear-gradient(90deg, var(--wash) var(--share), transparent 0); }
`;

export const SCRIPT = String.raw`
const [viewport, lanes, axis, zoom, search, found, tip] =
  ['viewport', 'lanes', 'axis', 'zoom', 'search', 'found', 'tip'].map((id) => document.getElementById(id));
const bars = [...lanes.querySelectorAll('i')];
const total = Number(lanes.dataset.seconds);

function drawAxis() {
  const perSecond = lanes.offsetWidth / total;
  const least = 90 / perSecond;
  const unit = 10 ** Math.floor(Math.log10(least));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= least);
  const last = Math.min(total, (viewport.scrollLeft + viewport.clientWidth) / perSecond);
  axis.replaceChildren();
  for (let n = Math.floor(viewport.scrollLeft / perSecond / step); n * step < last; n++) {
    const tick = axis.appendChild(document.createElement('span'));
    tick.style.left = n * step * perSecond + 'px';
    if ((total - n * step) * perSecond > 36) tick.textContent = Number((n * step).toFixed(6)) + 's';
  }
}

// Keeps the moment that lies 'anchor' pixels into the viewport where it is.
function applyZoom(anchor = viewport.clientWidth / 2) {
  const moment = (viewport.scrollLeft + anchor) / lanes.offsetWidth;
  const width = viewport.clientWidth * 2 ** zoom.value;
  lanes.style.width = 100 * 2 ** zoom.value + '%';
  for (const bar of bars) {
    const pixels = (parseFloat(bar.style.width) * width) / 100;
    bar.classList.toggle('wide', pixels > 4);
    bar.classList.toggle('named', pixels > 36);
  }
  viewport.scrollLeft = moment * width - anchor;
  drawAxis();
}

zoom.addEventListener('input', () => applyZoom());
addEventListener('resize', () => applyZoom());
viewport.addEventListener('scroll', drawAxis);
viewport.addEventListener('wheel', (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoom.value = Number(zoom.value) - Math.sign(event.deltaY) / 2;
  applyZoom(event.clientX - viewport.getBoundingClientRect().left);
}, { passive: false });

search.addEventListener('input', () => {
  const wanted = search.value.trim().toLowerCase();
  const matches = bars.filter((bar) => bar.classList.toggle('found', bar.textContent.toLowerCase().includes(wanted)));
  const inSlots = matches.filter((bar) => bar.parentNode !== axis.nextElementSibling);
  lanes.classList.toggle('searching', wanted !== '');
  found.textContent = wanted === '' ? '' : inSlots.length + ' found';
  if (wanted !== '' && inSlots.length > 0) viewport.scrollLeft = inSlots[0].offsetLeft - viewport.clientWidth / 3;
});

lanes.addEventListener('pointerleave', () => (tip.hidden = true));
lanes.addEventListener('pointermove', ({ target, clientX, clientY }) => {
  tip.hidden = target.dataset.details === undefined;
  if (tip.hidden) return;
  tip.textContent = target.textContent + '\n' + target.dataset.details;
  tip.style.left = '0';
  tip.style.left = Math.max(0, Math.min(clientX + 12, innerWidth - tip.offsetWidth - 20)) + 'px';
  tip.style.top = clientY + 16 + 'px';
});

applyZoom();
`;
