@ Small routines, with the cycles of each instruction worked out from the Cortex-M4's manual. P, the refill, is 3.
  .syntax unified
  .thumb
  .text
  .macro routine name
  .global \name
  .thumb_func
\name:
  .endm

routine empty           @ 1 instruction, 4 cycles
  bx lr                 @ 1 + P

routine loop            @ 22 instructions, 52 cycles
  movs r0, #10          @ 1
1:subs r0, #1           @ 10 × 1
  bne 1b                @ 9 × (1 + P) + 1
  bx lr                 @ 4

routine memory          @ 10 instructions, 33 cycles
  push {r4-r6, lr}      @ 1 + 4
  ldr r4, =words        @ 2, and 1 for contention with the fetch
  ldr r5, [r4]          @ 2
  ldrd r5, r6, [r4]     @ 3
  adds r4, #4           @ 1
  str r5, [r4]          @ 2, and 1 for the address just computed
  ldmia r4!, {r0-r2}    @ 1 + 3
  strb r0, [r4]         @ 2
  ldr r0, [sp]          @ 2
  pop {r4-r6, pc}       @ 1 + 4 + P
  .ltorg

routine floats          @ 14 instructions, 60 cycles
  vpush {d8-d9}         @ 1 + 2 × 2
  vmov s0, r0           @ 2
  vmov.f32 s1, #2.0     @ 1
  vmul.f32 s2, s1, s1   @ 1, and 1 as the next takes its result
  vadd.f32 s3, s2, s1   @ 1
  vfma.f32 s4, s1, s1   @ 3
  vdiv.f32 s5, s1, s1   @ 14, and 1 as the next takes its result
  vsqrt.f32 s6, s5      @ 14
  vcmp.f32 s1, s2       @ 1
  vmrs APSR_nzcv, fpscr @ 1
  vldr d0, [sp]         @ 3
  vldmia sp, {s0-s1}    @ 1 + 2
  vpop {d8-d9}          @ 5
  bx lr                 @ 4

routine branches        @ 15 instructions, 48 cycles
  push {lr}             @ 2
  movs r0, #1           @ 1
  cbz r0, 1f            @ 1, not taken
  cmp r0, #1            @ 1
  ite eq                @ 1
  moveq r1, #7          @ 1
  udivne r1, r1, r0     @ 12: a skipped instruction is charged in full
  tbb [pc, r0]          @ 3 + P
2:.byte (1f - 2b) / 2, (3f - 2b) / 2
1:nop
3:b 4f                  @ 4, though it goes to the next instruction
4:bl empty              @ 4, and 4 in there
  cbnz r0, 5f           @ 4
  nop
5:cmp r0, #0            @ 1
  it ne                 @ 1
  popne {pc}            @ 2 + P

routine waits           @ At 2 wait states: 5 instructions, 38 cycles
  ldr r0, =words        @ 3, 1 for its 2 bytes, 2 for the word
  vldmia r0, {s0-s3}    @ 5, 2 for its 4 bytes, 8 for the words
  ldr r1, [sp]          @ 2, 1: the stack does not wait
  str r1, [r0]          @ 2, 1: nor does a store
  bx lr                 @ 4, 1, and 2 for each of the refill's 3 fetches
  .ltorg

routine lengthy         @ 2,001 instructions, 2,004 cycles: QEMU cuts it into several blocks
  .rept 1000
  adds r0, #1           @ Of 2 bytes and of 4, so that the cuts at pages fall in every way.
  add.w r0, r0, #1
  .endr
  bx lr

routine either          @ Called with 0 and with 1: 3 instructions each time, and 17 or 9 cycles
  cbnz r0, 1f           @ 1, or 4
  udiv r0, r0, r0       @ 12
  bx lr                 @ 4
1:nop                   @ 1
  bx lr                 @ 4

@ The rest are for the STM32F405 at 5 wait states. Each miss costs 5 cycles. A line is 16 bytes, the core fetches 12 bytes
@ ahead, and the code may lie up to 12 bytes further on. So n bytes from the start of a line touch ⌈(n + 24)/16⌉ lines.

  .macro three_passes nops
  movs r0, #3           @ 1
1:.rept \nops
  nop                   @ 3 × 1 each
  .endr
  subs r0, #1           @ 3 × 1
  bne.w 1b              @ 2 × (1 + P) + 1
  bx lr                 @ 4
  .endm

  .balign 16
routine fitting_loop    @ 1,217 cycles. Its 810 bytes are 53 lines, which miss once: 1,482 cycles.
  three_passes 400

  .balign 16
routine long_loop       @ 1,817 cycles. A pass is 77 lines, and each is dropped from the 64 before it is next wanted.
  three_passes 600      @ The return fetches one more: 232 misses, and 2,977 cycles.

  .macro read_twice from, registers
  movw r0, #:lower16:\from  @ 1
  movt r0, #:upper16:\from  @ 1
  vldmia r0, {\registers}   @ 1, 1 for each word, and 1 for the address just computed
  vldmia r0, {\registers}   @ 1, and 1 for each word
  bx lr                     @ 4. The 18 bytes of code are 3 lines.
  .endm

  .balign 16
routine fitting_table   @ 65 cycles. 28 words lie in at most 8 lines, which miss once: 11 misses, and 120 cycles.
  read_twice table, s0-s27

  .balign 16
routine long_table      @ 73 cycles. 32 words may lie in 9 lines, which then miss both times: 21 misses, and 178 cycles.
  read_twice table, s0-s31

  .balign 16
routine table_in_ram    @ 73 cycles, and only the code misses: 88 cycles.
  read_twice words, s0-s31

  .balign 16
routine recently_used   @ 29 cycles. The 34 bytes of code are 4 lines, and 9 loads miss: 94 cycles.
  movw r0, #:lower16:table
  movt r0, #:upper16:table
  .irp at, 0, 16, 32, 48, 64, 80, 96, 112, 0, 128, 0
  ldr r1, [r0, #\at]    @ The ninth line replaces the second, since the first has just been read again.
  .endr
  bx lr

routine unknown
  dmb
  bx lr

  .section .rodata
  .balign 16
table: .space 144

  .bss
words: .space 128
