/* Unwraps the measured angles, and moves their references to lie nearest to them: the twin of angles.ts. */
#ifndef PX_GENERATED
#include "../standalone.h"
#define PX_TURN 6.283185307179586
#define PX_MOST_TURNS 1e9
extern const long px_angle_output[PX_ANGLES], px_angle_channel[PX_ANGLES];
/* An angle is scale * measurement + offset. Beyond the radius about its centre, it is moved back by whole turns. */
extern const px_real px_angle_scale[PX_ANGLES], px_angle_offset[PX_ANGLES];
extern const px_real px_angle_centre[PX_ANGLES], px_angle_radius[PX_ANGLES];
#endif /* PX_GENERATED */

typedef struct {
  px_real last[PX_ANGLES], present[PX_ANGLES];
  px_real shift[PX_MEASUREMENTS]; /* to be added to each measurement of the past: whole turns, or as a rule zero */
} px_angles;

/* The whole turns that are nearest to a distance, in radians. A cast needs no library call. */
static px_real px_whole_turns(px_real distance) {
  const px_real exact = px_clip(distance / PX_TURN, -PX_MOST_TURNS, PX_MOST_TURNS);
  return PX_TURN * (px_real)(long)(exact + (exact < 0 ? (px_real)-0.5 : (px_real)0.5));
}

/* The first angle is taken nearest its reference. Returns 0 for a fault. */
static int px_unwrap(px_angles *w, px_real *measurement, px_real *reference, int is_first) {
  px_real back[PX_ANGLES];
  int good = 1;
  for (long a = 0; a < PX_ANGLES; a++) {
    const long channel = px_angle_channel[a];
    const px_real read = px_angle_scale[a] * measurement[channel] + px_angle_offset[a];
    const px_real distance = (is_first ? reference[px_angle_output[a]] : w->last[a]) - read;
    const px_real added = px_whole_turns(distance), to_centre = px_angle_centre[a] - (read + added);
    good &= PX_ABS(distance / PX_TURN) < PX_MOST_TURNS;
    back[a] = px_whole_turns(PX_ABS(to_centre) > px_angle_radius[a] ? to_centre : 0);
    const px_real change = added + back[a];
    w->present[a] = read + change;
    measurement[channel] += change / px_angle_scale[a];
    w->shift[channel] = back[a] / px_angle_scale[a];
  }
  if (!good) return 0;
  for (long a = 0; a < PX_ANGLES; a++) {
    px_real nearest = w->present[a];
    w->last[a] += back[a];
    for (long at = px_angle_output[a]; at < PX_REFERENCES; at += PX_OUTPUTS) {
      reference[at] += px_whole_turns(nearest - reference[at]);
      nearest = reference[at];
    }
  }
  return 1;
}

static void px_angles_commit(px_angles *w) { memcpy(w->last, w->present, sizeof w->last); }
