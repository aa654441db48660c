/* Lets a C file of a solver or a stage compile alone. An export holds the real sizes and tables. */
#ifndef PX_STANDALONE_H
#define PX_STANDALONE_H

#include "basics.c"

#define PX_SOLVER_MEMORY 600L

/* For the built-in solvers. */
#define PX_APPLIED 2L /* the variables of one move */
extern const px_real px_row_weight[PX_M];

#endif
