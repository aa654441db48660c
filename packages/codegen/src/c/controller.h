#ifndef PX_GENERATED
typedef double px_real;
#define PX_MEASUREMENTS 2
#define PX_INPUTS 2
#define PX_DISTURBANCES 1
#define PX_DISTURBANCE_VALUES 1
#define PX_OUTPUTS 1
#define PX_REFERENCES 1
#define PX_HORIZON 4
#define PX_SAMPLE_TIME 0.1
#define PX_LIFTED 7
#define PX_MOVES 8
#define PX_SLACKS 4
#define PX_ITERATIONS 100
#define PX_MEMORY 1000
#define PX_OWN_LIFT 1
#define PX_MAY_MISS 1L
#endif /* PX_GENERATED */

#define PX_VARIABLES (PX_MOVES + PX_SLACKS)

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { PX_SOLVED, PX_INVALID_INPUT, PX_NUMERICAL_FAILURE } px_status;

#if PX_ITERATIONS <= 32767 || (defined(__INT_MAX__) && PX_ITERATIONS <= __INT_MAX__)
typedef int px_count;
#else
typedef long px_count;
#endif

/* A null pointer, to this or in it, keeps the last value. References begin at 0. */
typedef struct {
  const px_real *reference;       /* PX_REFERENCES values */
  const px_real *input_reference; /* PX_INPUTS values; in an offset-free controller they move spare inputs alone */
  const px_real *disturbance;     /* PX_DISTURBANCE_VALUES values, needed at least once if there are any */
} px_signals;

/* All that changes. The caller owns it, and nothing else is written to. */
typedef struct {
  /* About the last step, to be read. */
  px_count iterations;
  int outside_training_data;      /* a measurement was far outside the training data */
  int regularised;                /* a nonlinear predictor's linearisation was ill-conditioned, so was regularised */
  int unproved;                   /* not solved, but the plan cost less than holding the input, so its move is given */
  px_real planned_violation;      /* the most by which the plan crosses a soft limit */
  px_real error_bound;            /* when solved, no input is further than this from the optimal one */
  px_real solution[PX_VARIABLES]; /* when solved, begins with the planned moves, PX_INPUTS each */
#if PX_MAY_MISS
  px_count missing[PX_MEASUREMENTS]; /* the samples in a row for which each measurement was NaN; 0 if it arrived */
#endif
  /* Private. */
  px_real memory[PX_MEMORY];
} px_state;

/* Call once before the first step, and again to forget history, estimate and signals. */
void px_reset(px_state *s);

/* One sample. Writes PX_INPUTS values to input: the safe input, unless the status is PX_SOLVED or
 * s->unproved is set. */
px_status px_step(px_state *s, const px_real *measurement, const px_signals *signals, px_real *input);

/* One sample under manual control, in place of px_step, so that the next step takes over without
 * a bump. Here input is what the operator applies now. Returns 0 when the data is not finite. */
int px_track(px_state *s, const px_real *measurement, const px_real *input, const px_signals *signals);

/* Says what was really applied in place of the last step's input, or before the first step, what the plant rests
 * under. Returns 0, with no effect, unless finite. */
int px_set_previous_input(px_state *s, const px_real *input);

/* PX_SETTERS */

#if PX_OWN_LIFT
/* YOU MUST SUPPLY THIS FUNCTION: the model's lift, as the top of this file describes. */
void px_lift(const px_real *x, px_real *out);
#endif

#ifdef __cplusplus
}
#endif
