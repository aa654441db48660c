/* The baseline: Algorithm 1 on the unit box at a tolerance of 1e-6, with LAPACK's dposv. */
#include <math.h>
#include <string.h>

#include "harness.h"

void dposv_(const char *, const int *, const int *, double *, const int *, double *, const int *, int *);

static int n;
static const double *hessian;
static double *scaled, *matrix;

static void prepare(int size, const double *given) {
  n = size;
  hessian = given;
  scaled = malloc(n * n * sizeof(double));
  matrix = malloc(n * n * sizeof(double));
}

static void solve(const double *h, double *z) {
  double gamma[n], theta[n], alpha[n], omega[n], a[n], b[n], p[n], q[n], step[n];
  const double lambda = 1 / sqrt(n + 1), shrink = sqrt(2 * n) / (sqrt(2 * n) + sqrt(2) - 1);
  const int iterations = ceil(log(2 * n / 1e-6) / (-2 * log(shrink))) + 1, one = 1;
  double norm = 1e-100, tau = 1;
  for (int i = 0; i < n; i++) norm = fmax(norm, fabs(h[i]));
  for (int i = 0; i < n * n; i++) scaled[i] = 2 * lambda / norm * hessian[i];
  for (int i = 0; i < n; i++) {
    gamma[i] = 1 - lambda * h[i] / norm;
    theta[i] = 1 + lambda * h[i] / norm;
    alpha[i] = omega[i] = 1;
    z[i] = 0;
  }
  for (int k = 0; k < iterations; k++, tau *= shrink) {
    int info;
    memcpy(matrix, scaled, n * n * sizeof(double));
    for (int i = 0; i < n; i++) {
      a[i] = gamma[i] / alpha[i];
      b[i] = theta[i] / omega[i];
      p[i] = 2 * (sqrt(a[i]) * tau - gamma[i]);
      q[i] = 2 * (sqrt(b[i]) * tau - theta[i]);
      step[i] = q[i] - p[i];
      matrix[i * n + i] += a[i] + b[i];
    }
    dposv_("L", &n, &one, matrix, &n, step, &n, &info);
    if (info != 0) exit(1);
    for (int i = 0; i < n; i++) {
      gamma[i] += p[i] + a[i] * step[i];
      theta[i] += q[i] - b[i] * step[i];
      alpha[i] -= step[i];
      omega[i] += step[i];
      z[i] += step[i];
    }
  }
}
