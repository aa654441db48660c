// Compiles a package's assembly/index.ts and inlines it, so that users need no .wasm path. Each
// assembly/NAME/index.ts becomes a module of its own, NAMEWasmBase64, which a bundler can drop when it is unused.
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';

// The compiler is itself WebAssembly, and is done before optimising it would pay.
setFlagsFromString('--no-wasm-tier-up --no-wasm-dynamic-tiering');
const { default: asc } = await import('assemblyscript/asc');

const flags = '-O3 --converge --enable simd --runtime stub --importMemory --noExportMemory --use abort=';

async function compile(entry, name) {
  let binary;
  const { error, stderr } = await asc.main([entry, '-o', 'kernels.wasm', ...flags.split(' ')], {
    writeFile(_name, contents) {
      binary = contents;
    },
  });
  if (error) {
    console.error(stderr.toString());
    process.exit(1);
  }
  return `export const ${name}: string = '${Buffer.from(binary).toString('base64')}';\n`;
}

let source = await compile('assembly/index.ts', 'wasmBase64');
for (const folder of readdirSync('assembly')) {
  const entry = `assembly/${folder}/index.ts`;
  if (existsSync(entry)) source += await compile(entry, `${folder}WasmBase64`);
}
mkdirSync('src/generated', { recursive: true });
writeFileSync('src/generated/wasm.ts', source);
