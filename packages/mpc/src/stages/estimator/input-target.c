/* Moves the input reference towards its target, along the spare mixes of inputs: the twin of input-target.ts. */
#ifndef PX_GENERATED
#include "../signals.c"
#include "gram-schmidt.c"
#define PX_SPARE 1L /* the spare mixes */
extern const px_real px_spare_basis[PX_INPUTS * PX_SPARE], px_to_spare[PX_SPARE * PX_INPUTS];
extern const px_real px_decided[PX_INPUTS]; /* under this squared norm, a row is rounding */
#endif /* PX_GENERATED */

/* It does the same work before a target has been given, and then changes nothing. */
static void px_move_to_target(px_parameters *p) {
  px_real *const reference = p->all + PX_AT_INPUT_REFERENCE;
  const px_real *const min = p->settable + PX_AT_INPUT_BOUNDS, *const max = min + PX_INPUTS;
  /* The basis, and in a last row the coordinates of the change that is still to be made. */
  px_real rows[(PX_INPUTS + 1) * PX_SPARE], change[PX_INPUTS], shares[PX_INPUTS + 1];
  px_real *const remaining = rows + PX_INPUTS * PX_SPARE;
  const px_real *const target = p->input_target_known > 0 ? p->input_target : reference;
  memcpy(rows, px_spare_basis, sizeof px_spare_basis);
  for (long i = 0; i < PX_INPUTS; i++) change[i] = target[i] - reference[i];
  for (long c = 0; c < PX_SPARE; c++) {
    remaining[c] = 0;
    for (long i = 0; i < PX_INPUTS; i++) remaining[c] = PX_FMA(px_to_spare[c * PX_INPUTS + i], change[i], remaining[c]);
  }
  /* Each pass makes the change until an input reaches a bound, and keeps what is left of it off that input. */
  for (long pass = 0; pass < PX_SPARE; pass++) {
    px_real share = 1;
    long blocking = 0;
    for (long i = 0; i < PX_INPUTS; i++) {
      const px_real *const row = rows + i * PX_SPARE;
      px_real product = 0, squares = 0;
      for (long c = 0; c < PX_SPARE; c++) {
        product = PX_FMA(row[c], remaining[c], product);
        squares = PX_FMA(row[c], row[c], squares);
      }
      change[i] = squares > px_decided[i] ? product : 0;
      const px_real room = ((product > 0 ? max[i] : min[i]) - reference[i]) / product;
      const int blocks = (PX_ABS(change[i]) > 0) & (room < share);
      share = blocks ? px_max(room, 0) : share;
      blocking = blocks ? i : blocking;
    }
    for (long i = 0; i < PX_INPUTS; i++) reference[i] = PX_FMA(share, change[i], reference[i]);
    for (long c = 0; c < PX_SPARE; c++) remaining[c] *= 1 - share;
    px_project_out(rows, PX_INPUTS + 1, PX_SPARE, blocking, 0, shares);
  }
}
