export { type OpenOptions, openModel, openRegistry, openStudy } from './node/open.js';
export { readText } from './node/text.js';
