/* Runs an exported self-test on QEMU's mps2-an386. It prints the failures, the most instructions
 * in a step, the deepest stack and the size of the state. */
#include <stdint.h>

#include "c.h"

extern uint32_t data_source[], data_start[], data_end[], bss_end[], stack_top[];
int c_selftest(void);
c_status __real_c_step(c_state *, const c_real *, const c_signals *, c_real *);

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define UNTOUCHED 0xdeadbeef
/* With -icount shift=0 an instruction takes 1 ns, and SysTick runs at 25 MHz. */
#define INSTRUCTIONS_A_TICK 40

static uint32_t most_ticks;

c_status __wrap_c_step(c_state *s, const c_real *measurement, const c_signals *signals, c_real *input) {
  const uint32_t before = REGISTER(0xe000e018);
  const c_status status = __real_c_step(s, measurement, signals, input);
  const uint32_t ticks = (before - REGISTER(0xe000e018)) & 0xffffff;
  if (ticks > most_ticks) most_ticks = ticks;
  return status;
}

static void semihost(uint32_t operation, uintptr_t argument) {
  __asm__ volatile("mov r0, %0; mov r1, %1; bkpt 0xab" : : "r"(operation), "r"(argument) : "r0", "r1", "memory");
}

static void print(uint32_t value) {
  char text[12] = {0}, *at = text + 11;
  do *--at = '0' + value % 10;
  while (value /= 10);
  *--at = ' ';
  semihost(4, (uintptr_t)at);
}

static void crash(void) { semihost(0x18, 0x20023); }

__attribute__((noinline)) static void run(void) {
  const int failures = c_selftest();
  const uint32_t *deepest = bss_end;
  while (*deepest == UNTOUCHED) deepest++;
  semihost(4, (uintptr_t) "result");
  print(failures);
  print(most_ticks * INSTRUCTIONS_A_TICK);
  print(4 * (stack_top - deepest));
  print(sizeof(c_state));
  semihost(0x18, 0x20026);
}

void reset(void) {
  volatile uint32_t *word = data_start;
  const uintptr_t frame = (uintptr_t)stack_top - 128;
  for (const uint32_t *source = data_source; word < data_end;) *word++ = *source++;
  while (word < bss_end) *word++ = 0;
  while ((uintptr_t)word < frame) *word++ = UNTOUCHED;
  REGISTER(0xe000ed88) = 0xf << 20; /* the floating-point unit */
  REGISTER(0xe000e014) = 0xffffff;  /* SysTick, free-running */
  REGISTER(0xe000e010) = 5;
  run();
}

__attribute__((section(".vectors"), used)) static const struct {
  uint32_t *stack;
  void (*handlers[3])(void);
} vectors = {stack_top, {reset, crash, crash}};
