import binaryen from 'assemblyscript/binaryen';

const COUNTED = { add: 2, sub: 2, mul: 2, div: 2, sqrt: 1 };
const FREE =
  /^(load|store|const|splat|extract_lane|replace_lane|neg|abs|copysign|p?min|p?max|eq|ne|[lg][te])$/;

/** The shipped binary, with each arithmetic instruction adding its lanes to the exported global `flops`. */
export function countingWasm(base64) {
  const text = binaryen.readBinary(Buffer.from(base64, 'base64')).emitText();
  const body = text.replace(/\((f64|f64x2|f32|f32x4)\.(\w+)/g, (whole, type, operation) => {
    if (operation in COUNTED && type.startsWith('f64')) return `(call $${type}_${operation}`;
    if (FREE.test(operation)) return whole;
    throw new Error(`${type}.${operation} has no agreed cost`);
  });
  const wrappers = [
    ['f64', 'f64', 1],
    ['f64x2', 'v128', 2],
  ].flatMap(([type, value, lanes]) =>
    Object.entries(COUNTED).map(
      ([
        operation,
        arity,
      ]) => `(func $${type}_${operation} (param ${`${value} `.repeat(arity)}) (result ${value})
        (global.set $flops (f64.add (global.get $flops) (f64.const ${lanes})))
        (${type}.${operation} (local.get 0) ${arity > 1 ? '(local.get 1)' : ''}))`,
    ),
  );
  const additions = `(global $flops (mut f64) (f64.const 0)) (export "flops" (global $flops)) ${wrappers.join('\n')}`;
  const module = binaryen.parseText(body.replace(/\)\s*$/, () => `${additions})`));
  module.setFeatures(
    binaryen.Features.SIMD128 | binaryen.Features.BulkMemory | binaryen.Features.MutableGlobals,
  );
  return Buffer.from(module.emitBinary()).toString('base64');
}
