/* The limit for the benchmark: right-censored Weibull likelihood, with the scale profiled out. */
#include <math.h>
#include <stdlib.h>

void fit_all(long samples, long n, const double *times, const unsigned char *failed,
             double *shapes, double *scales) {
    double *restrict x = aligned_alloc(64, (n + 8) / 8 * 64);
    for (long s = 0; s < samples; s++, times += n, failed += n) {
        double top = -1e300, failures = 0, sum = 0, squares = 0;
        for (long i = 0; i < n; i++) x[i] = log(times[i]);
        for (long i = 0; i < n; i++) top = fmax(top, x[i]);
        for (long i = 0; i < n; i++) {
            double weight = failed[i];
            x[i] -= top;
            failures += weight, sum += weight * x[i], squares += weight * x[i] * x[i];
        }
        double mean = sum / failures, share = failures / n;
        double shape = 1 / (0.78 * share * sqrt(squares / failures - mean * mean) - (1 - share) * mean);
        double exposure = 1;
        for (int step = 0; step < 50; step++) {
            double s0 = 0, s1 = 0, s2 = 0;
            for (long i = 0; i < n; i++) {
                double e = exp(shape * x[i]);
                s0 += e, s1 += e * x[i], s2 += e * x[i] * x[i];
            }
            double center = s1 / s0;
            double move = (1 / shape + mean - center) / (s2 / s0 - center * center + 1 / (shape * shape));
            move = fmax(move, -shape / 2);
            shape += move;
            exposure = s0 + s1 * move;
            if (fabs(move) < 1e-6 * shape) break;
        }
        shapes[s] = shape;
        scales[s] = exp(top + log(exposure / failures) / shape);
    }
    free(x);
}
