import { spawnSync } from 'node:child_process';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { exportStudy } from '@kmpc/closed-loop';
import { largestError, scratch, summarise } from './timing.mjs';

const sources = fileURLToPath(new URL('c', import.meta.url));

/** OpenBLAS can mistake a new processor for an old one, so each kernel is tried and the fastest kept. */
const KERNELS = [undefined, 'Haswell', 'Zen', 'SkylakeX', 'Cooperlake'];

/** Undefined without gcc, or without the library that `-l` names. Any other failure is a fault of ours, and throws. */
function compile(name, source, flags) {
  const program = join(scratch, name);
  const args = ['-O3', '-march=native', '-o', program, join(sources, source), ...flags, '-lm'];
  const { status, error, stderr } = spawnSync('gcc', args, { encoding: 'utf8' });
  if (status === 0) return program;
  if (error?.code === 'ENOENT' || flags.some((flag) => flag.startsWith('-l'))) return undefined;
  throw new Error(`${source} does not compile:\n${error ?? stderr}`);
}

/**
 * Times a program built on c/harness.h, on each case's `data` or else its gradient. Undefined if it fails,
 * as a kernel for another processor does.
 */
export function runNative(program, hessian, cases, kernel) {
  const input = join(scratch, 'problems.bin');
  const data = cases.map((one) => [...(one.data ?? one.gradient)]);
  writeFileSync(
    input,
    Float64Array.from([hessian.length, cases.length, data[0].length, ...hessian.flat(), ...data.flat()]),
  );
  const env = {
    ...process.env,
    OPENBLAS_NUM_THREADS: '1',
    OPENBLAS_CORETYPE: kernel,
    OPENBLAS_L2_SIZE: undefined,
  };
  const { status, stdout } = spawnSync(program, [input], { env, encoding: 'utf8', maxBuffer: 2 ** 28 });
  if (status !== 0) return undefined;
  const rows = stdout
    .trim()
    .split('\n')
    .map((line) => line.split(' ').map(Number));
  const error = Math.max(...rows.map(([, ...solution], i) => largestError(solution, cases[i].solution)));
  return { ...summarise(rows.map(([time]) => time)), error };
}

/** The same algorithm in C on dposv. Undefined, with a notice, without gcc and OpenBLAS. */
export function openBlasBaseline(hessian, cases) {
  const program = compile('openblas', 'openblas.c', ['-lopenblas']);
  if (!program) {
    console.log('\nSkipping the C baseline: it needs gcc and OpenBLAS (Debian: libopenblas-dev).');
    return undefined;
  }
  const few = cases.slice(0, Math.ceil(2000 / hessian.length ** 1.3));
  const [{ kernel }] = KERNELS.map((kernel) => ({ kernel, ...runNative(program, hessian, few, kernel) }))
    .filter(({ error }) => error < 0.1)
    .sort((a, b) => a.median - b.median);
  return {
    name: `C on OpenBLAS (${kernel ?? 'its own'} kernel)`,
    ...runNative(program, hessian, cases, kernel),
  };
}

/** Exports a design and builds c/`source` on it. Undefined, with a notice, without gcc. */
export async function compileExport(design, environment, source) {
  const folder = mkdtempSync(join(scratch, 'export-'));
  for (const [file, text] of Object.entries((await exportStudy(design, environment)).files))
    writeFileSync(join(folder, file), text);
  const program = compile('exported', source, ['-I', folder]);
  if (!program) console.log('\nSkipping the exported C: it needs gcc.');
  return program;
}

/** The GFLOP/s of multiplications and additions on registers alone, with vectors of so many doubles. */
export function peakRate(lanes, isFused) {
  const program = compile('peak', 'peak.c', [
    `-DLANES=${lanes}`,
    `-ffp-contract=${isFused ? 'fast' : 'off'}`,
  ]);
  return program && Number(spawnSync(program, { encoding: 'utf8' }).stdout);
}
