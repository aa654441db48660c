export interface Instruction {
  readonly address: number;
  /** Bytes. */
  readonly size: number;
  readonly mnemonic: string;
  readonly operands: string;
  /** The function whose source it came from, even if that was inlined. */
  readonly origin: string;
  /** Where a direct branch to the start of a function goes. */
  readonly callee?: { readonly address: number; readonly name: string };
}

/** Reads the output of `objdump --disassemble --line-numbers`, by address. */
export function readListing(text: string): Map<number, Instruction> {
  const listing = new Map<number, Instruction>();
  let origin = '';
  for (const line of text.split(/\r?\n/)) {
    origin = /^(?:[\da-f]+ <)?([\w.]+)(?:>|\(\)):$/.exec(line)?.[1].replace(/\..*/, '') ?? origin;
    const [, at, code, mnemonic, operands = ''] =
      /^ *([\da-f]+):\t([\da-f ]+)\t(\S+)(?:\t([^\t@;<]*))?/.exec(line) ?? [];
    if (at === undefined) continue;
    const address = Number.parseInt(at, 16);
    const [, to, name] = /\tb[\w.]*\t([\da-f]+) <(\w+)>/.exec(line) ?? [];
    const callee = name ? { address: Number.parseInt(to, 16), name } : undefined;
    listing.set(address, {
      address,
      size: code.replaceAll(' ', '').length / 2,
      mnemonic,
      operands,
      origin,
      callee,
    });
  }
  return listing;
}
