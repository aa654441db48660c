export type { ExportCertificate } from './certificate.js';
export { type CExport, type ExportOptions, exportC } from './export.js';
export type { Sample } from './recording.js';
