// What is known of each target. To add one with the Thumb instruction set, add an entry.
import { KmpcError, unknownName } from '@kmpc/core';
import cortexMBoard from './c/cortex-m/board.ld';
import cortexMStartup from './c/cortex-m/startup.c';

/** The worst published cycles, with memory that never waits. */
export interface Timing {
  readonly source: string;
  /** By mnemonic, apart by spaces. Loads and stores cost `word` more for each word that they move. */
  readonly cycles: Readonly<Record<string, number>>;
  readonly word: number;
  /** What a taken branch adds. */
  readonly refill: number;
  /** What a move between a core and a floating-point register adds. */
  readonly transfer: number;
  /** What a load from beside the code adds. */
  readonly literal: number;
  /** What is added when the instruction before has computed this one's address. */
  readonly addressStall: number;
  /** What is added when the instruction before has computed one of this one's floating-point operands. */
  readonly operandStall: number;
}

export interface Chip {
  /** Hertz. */
  readonly fastestClock: number;
  /** The flash needs no wait state up to this clock, and one more for each multiple of it. */
  readonly flashClock: number;
  readonly flashBytes: number;
  /** The largest block of RAM. */
  readonly ramBytes: number;
}

/** Two fully associative caches of the flash, for instructions and for data, that replace the least recently used line. */
export interface FlashCache {
  readonly source: string;
  /** How the firmware must set them up. */
  readonly setting: string;
  readonly lineBytes: number;
  readonly codeLines: number;
  readonly dataLines: number;
  /** How far the core may have fetched beyond a branch when it takes it. */
  readonly fetchAheadBytes: number;
  /** Every address below this is the flash's. */
  readonly ramStart: number;
}

export interface Target {
  readonly name: string;
  readonly title: string;
  /** What goes before the title. */
  readonly article: 'a' | 'an';
  /** The widest type that its hardware computes in. */
  readonly precision: 'float' | 'double';
  /** Begins the names of gcc and its tools. */
  readonly toolchain: string;
  readonly flags: readonly string[];
  readonly emulator: string;
  readonly machine: string;
  /** How to install the toolchain and the emulator. */
  readonly install: string;
  readonly startup: string;
  readonly linkerScript: string;
  readonly timing: Timing;
  /** Of a named chip. A bare core leaves these to the user. */
  readonly chip?: Chip;
  readonly flashCache?: FlashCache;
}

const CORTEX_M4F: Target = {
  name: 'cortex-m4f',
  title: 'Cortex-M4F',
  article: 'a',
  precision: 'float',
  toolchain: 'arm-none-eabi-',
  flags: '-std=c99 -O2 -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 --specs=nano.specs'.split(
    ' ',
  ),
  emulator: 'qemu-system-arm',
  machine: 'mps2-an386',
  install:
    'on Debian or Ubuntu, `apt install gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm`; elsewhere, put the Arm GNU Toolchain and QEMU on PATH',
  startup: cortexMStartup,
  linkerScript: cortexMBoard,
  timing: {
    // Tables 3-1, 3-2 and 7-1, and the notes in sections 3.3.2 and 7.2.3.
    source: 'the Cortex-M4 Technical Reference Manual (ARM DDI 0439D)',
    cycles: {
      'mov movw movt mvn neg add addw adc adr sub subw sbc rsb cmp cmn tst teq it nop': 1,
      'and eor orr orn bic lsl lsr asr ror rrx clz rbit rev rev16 revsh ssat usat': 1,
      'sxtb sxth uxtb uxth sxtab sxtah uxtab uxtah ubfx sbfx bfc bfi pkhbt pkhtb sel uadd8': 1,
      'mul smull umull smlal umlal umaal smulbb smlabb': 1,
      // This issue of the manual gives 1. Tables of 2 are about too.
      'mla mls': 2,
      'sdiv udiv': 12,
      'ldr ldrb ldrh ldrsb ldrsh ldrd ldm ldmia ldmdb pop vldr vldmia vldmdb vpop': 1,
      'str strb strh strd stm stmia stmdb push vstr vstmia vstmdb vpush': 1,
      'b bl bx blx cbz cbnz': 1,
      'tbb tbh': 2,
      'vabs vneg vadd vsub vmul vnmul vcmp vcmpe vcvt vcvtr vmov vmrs vmsr': 1,
      'vmla vmls vnmla vnmls vfma vfms vfnma vfnms': 3,
      'vdiv vsqrt': 14,
    },
    word: 1,
    refill: 3,
    transfer: 1,
    literal: 1,
    addressStall: 1,
    operandStall: 1,
  },
};

const STM32F405: Target = {
  ...CORTEX_M4F,
  name: 'stm32f405',
  title: 'STM32F405',
  article: 'an',
  // RM0090 section 3.5.1, at 2.7 to 3.6 V, for the part with most flash. Its other 64 kB of RAM lie apart.
  chip: { fastestClock: 168e6, flashClock: 30e6, flashBytes: 1024 * 1024, ramBytes: 128 * 1024 },
  flashCache: {
    source: "section 3.5.2 of ST's reference manual RM0090",
    setting: 'ICEN and DCEN set in FLASH_ACR, and PRFTEN clear',
    lineBytes: 16,
    codeLines: 64,
    dataLines: 8,
    // The core's prefetch buffer holds three words.
    fetchAheadBytes: 12,
    ramStart: 0x2000_0000,
  },
};

const TARGETS: readonly Target[] = [CORTEX_M4F, STM32F405];

export const targetNames: readonly string[] = TARGETS.map(({ name }) => name);

/** @throws {KmpcError} `unknown-target`. */
export function findTarget(name: string): Target {
  const target = TARGETS.find((each) => each.name === name);
  if (!target) throw new KmpcError('unknown-target', unknownName('target', name, targetNames));
  return target;
}
