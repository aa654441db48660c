/* Calls one library function on each pair of arguments, and prints the bytes of stack that it used.
 * harness-arguments.h gives `real`, `bits` of the same size, and `arguments`. */
#include "harness-arguments.h"
#include "harness-board.h"

/* A function of math.h reads floating-point registers, and one of the compiler's own reads core registers. This gives
 * the arguments in both. A function of one argument leaves the second alone. */
void swept(real a, real b, bits a_bits, bits b_bits) __asm__(HARNESS_FUNCTION);

int main(void) {
  const uintptr_t stack_before = board_stack_pointer();
  for (unsigned k = 0; k < sizeof arguments / sizeof *arguments; k++) {
    const union { bits whole; real value; } a = {arguments[k][0]}, b = {arguments[k][1]};
    swept(a.value, b.value, a.whole, b.whole);
  }
  board_print((uint32_t)(stack_before - board_stack_reached()));
  return 0;
}
