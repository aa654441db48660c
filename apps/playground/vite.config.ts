import { defineConfig } from 'vite';
import { workspaceSources } from '../../scripts/workspace-sources.mjs';
import { STYLE } from '../closed-loop/src/report/page.js';

export default defineConfig({
  base: './',
  worker: { format: 'es', plugins: () => [workspaceSources] },
  build: { target: 'es2022', modulePreload: false },
  plugins: [
    workspaceSources,
    {
      name: 'report-style',
      // Before the page's own sheet, which builds on it.
      transformIndexHtml: {
        order: 'pre',
        handler: (page) => page.replace('<!-- report style -->', `<style>${STYLE}</style>`),
      },
    },
  ],
});
