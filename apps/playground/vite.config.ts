import { STYLE } from '@kmpc/closed-loop/report';
import { defineConfig } from 'vite';

export default defineConfig({
  base: './',
  worker: { format: 'es' },
  build: { target: 'es2022', modulePreload: false },
  plugins: [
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
