/* Lets a stage's C file compile alone. An export holds the real sizes, from signals.ts. */
#ifndef PX_STAGE_STANDALONE_H
#define PX_STAGE_STANDALONE_H

#include "../../../linalg/src/row-products.c"

#define PX_DRIVES 3L /* the inputs, then the disturbances */
#define PX_ROWS 4L   /* a limited output at each step */
#define PX_OFFSET_FREE 1L
#define PX_INPUT_DELAY 1L
#define PX_SPARE_INPUTS 1L
#define PX_ANGLES 1L
#define PX_NEGLIGIBLE 1e-150

/* The parameters are all that changes between samples, followed by a 1. Each part lies at its PX_AT_. */
#define PX_PARAMETERS 33L
#define PX_AT_LIFTED 0L
#define PX_AT_REFERENCE 7L
#define PX_AT_INPUT_REFERENCE 8L
#define PX_AT_PREVIOUS_INPUT 10L
#define PX_AT_DISTURBANCE 12L
#define PX_AT_PENDING_INPUTS 13L
#define PX_AT_HISTORY_FROM_FIRST_MOVE 0L
#define PX_AT_REFERENCE_FROM_FIRST_MOVE 7L
#define PX_AT_DISTURBANCE_FROM_FIRST_MOVE 12L
#define PX_AT_MEAN_LIFTED 13L
#define PX_AT_MEAN_PREVIOUS_LIFTED 20L
#define PX_AT_MEAN_PREVIOUS_INPUT 27L
#define PX_AT_MEAN_ONE 30L
#define PX_AT_MEAN_OUTPUT 31L

/* Among the signals that have a setter. */
#define PX_AT_INPUT_BOUNDS 0L
#define PX_AT_LIMITS 4L

#endif
