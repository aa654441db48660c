import { type Html, html } from './html.js';

/** For the page and for the charts, which size themselves to their container. */
export const STYLE = `
:root { color-scheme: light; --ink: #1c2430; --soft: #566070; --rule: #dfe3e8; --good: #17683a; --bad: #b3261e; }
* { box-sizing: border-box; }
body { margin: 0; background: #fff; color: var(--ink); font: 15px/1.5 system-ui, sans-serif; }
main { max-width: 1120px; margin: 0 auto; padding: 24px 16px 48px; }
h1 { margin: 0 0 8px; font-size: 26px; }
h2 { margin: 32px 0 12px; padding-bottom: 4px; border-bottom: 1px solid var(--rule); font-size: 19px; }
h3 { margin: 12px 0 4px; font-size: 15px; }
h1, p, li, dd, figcaption, .legend, .axis { overflow-wrap: anywhere; }
ul { margin: 0; padding-left: 20px; }
.good, .bad { font-weight: 600; } .good { color: var(--good); } .bad { color: var(--bad); }
.outcome { font-size: 18px; font-weight: 600; }
.warning { padding: 6px 10px; border-left: 3px solid #e69f00; background: #fff8e8; color: #6b4200; }
.note { color: var(--soft); }
.grid { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 420px), 1fr)); gap: 24px 32px; }
.facts { display: grid; grid-template-columns: fit-content(38%) 1fr; align-content: start; gap: 2px 16px; margin: 0; }
.facts dt { color: var(--soft); overflow-wrap: break-word; } .facts dd { margin: 0; }
figure { min-width: 0; margin: 0; }
figcaption { font-weight: 600; }
.legend { display: flex; flex-wrap: wrap; align-items: center; gap: 0 14px; min-height: 20px; color: var(--soft); font-size: 13px; }
.legend svg { margin-right: 5px; vertical-align: middle; }
.axis { color: var(--soft); font-size: 13px; }
.axis.x { margin-left: 56px; text-align: center; }
.plot { padding: 10px 20px 22px 56px; }
.plot > svg { display: block; width: 100%; height: 200px; overflow: visible; }
.plot text { fill: var(--soft); font-size: 12px; }
.plot line { stroke: var(--rule); }
.plot path { fill: none; stroke-width: 1.6; stroke-linejoin: round; vector-effect: non-scaling-stroke; }
.ramp { display: inline-block; width: 110px; height: 10px; margin: 0 6px; }
`;

/** A whole page. It holds no script, and its policy lets it fetch nothing. */
export function page(title: string, body: Html): string {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${{ markup: STYLE }}</style>
</head>
<body><main><h1>${title}</h1>${body}</main></body>
</html>
`.markup;
}
