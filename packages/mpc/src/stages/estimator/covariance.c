/* The square-root Kalman filter for measurements that may be missing: the twin of covariance.ts. */
#ifndef PX_GENERATED
#include "gram-schmidt.c"
#define PX_NOISES 9L /* the independent sources of process and measurement noise */
extern const px_real px_joint_transition[], px_joint_noise[], px_steady_factor[];
#endif /* PX_GENERATED */

#define PX_JOINT_ROWS ((long)PX_MEASUREMENTS + PX_LIFTED)
#define PX_JOINT_WIDTH (PX_LIFTED + PX_NOISES)

typedef struct {
  px_real factor[(long)PX_LIFTED * PX_LIFTED];
  px_real joint[PX_JOINT_ROWS * PX_JOINT_WIDTH];
  px_real expected[PX_JOINT_ROWS]; /* the error of the predicted measurements, and then of the predicted state */
} px_covariance;

static void px_covariance_reset(px_covariance *v) { memcpy(v->factor, px_steady_factor, sizeof v->factor); }

/* Moves on one sample, and conditions on the innovations that are not missing. A null `missing` means that none is. */
static void px_covariance_condition(px_covariance *v, const px_real *innovation, const px_real *missing) {
  px_real shares[PX_JOINT_ROWS];
  for (long r = 0; r < PX_JOINT_ROWS; r++) {
    px_real *const row = v->joint + r * PX_JOINT_WIDTH;
    for (long c = 0; c < PX_LIFTED; c++) {
      px_real sum = 0;
      for (long j = 0; j < PX_LIFTED; j++) sum = PX_FMA(px_joint_transition[r * PX_LIFTED + j], v->factor[j * PX_LIFTED + c], sum);
      row[c] = sum;
    }
    memcpy(row + PX_LIFTED, px_joint_noise + r * PX_NOISES, PX_NOISES * sizeof *row);
    v->expected[r] = 0;
  }
  for (long i = 0; i < PX_MEASUREMENTS; i++) {
    if (missing && missing[i] > 0) continue;
    px_project_out(v->joint, PX_JOINT_ROWS, PX_JOINT_WIDTH, i, 0, shares);
    const px_real unexpected = innovation[i] - v->expected[i];
    for (long r = 0; r < PX_JOINT_ROWS; r++) v->expected[r] = PX_FMA(shares[r], unexpected, v->expected[r]);
  }
  /* What is left of the state's rows is a factor of the new covariance. This makes it square again. */
  memset(v->factor, 0, sizeof v->factor);
  for (long c = 0; c < PX_LIFTED; c++) {
    const long pivot = PX_MEASUREMENTS + c;
    const px_real norm = PX_SQRT(PX_ABS(px_project_out(v->joint, PX_JOINT_ROWS, PX_JOINT_WIDTH, pivot, pivot, shares)));
    for (long r = c; r < PX_LIFTED; r++) v->factor[r * PX_LIFTED + c] = shares[PX_MEASUREMENTS + r] * norm;
  }
}
