// Compiles a package's assembly/index.ts and inlines it, so that users need no .wasm path.
import { mkdirSync, writeFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';

// The compiler is itself WebAssembly, and is done before optimising it would pay.
setFlagsFromString('--no-wasm-tier-up --no-wasm-dynamic-tiering');
const { default: asc } = await import('assemblyscript/asc');

const flags = '-O3 --converge --enable simd --runtime stub --importMemory --noExportMemory --use abort=';
let binary;
const { error, stderr } = await asc.main(['assembly/index.ts', '-o', 'kernels.wasm', ...flags.split(' ')], {
  writeFile(_name, contents) {
    binary = contents;
  },
});
if (error) {
  console.error(stderr.toString());
  process.exit(1);
}
mkdirSync('src/generated', { recursive: true });
writeFileSync(
  'src/generated/wasm.ts',
  `export const wasmBase64: string = '${Buffer.from(binary).toString('base64')}';\n`,
);
