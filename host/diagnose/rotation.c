/* How a chair really turned. For each scale the model is linear, so the scale is searched for. */
#include "diagnose/rotation.h"

#include "dsp/linear_fit.h"
#include "dsp/vector.h"

#define USUAL_SIZE_S 0.5e-3
#define SIZE_SPREAD_S 0.1e-3
#define SCATTER_S 5e-6
#define LEAST_SCALE 0.04
#define MOST_SCALE 25.0
#define PARALLAX 0.08 /* by which it can bias the scale of a plain sinusoid, at the most */
#define ROUND_DEG 270.0

/* A pair that is ahead of the table's axis, or aside, adds a term each. One that is not small
 * against the loudspeaker's distance adds a third harmonic. */
enum { PLAIN_TERMS = 2, ALL_TERMS = 5, STEPS = 2000, FEWEST_FOR_ALL = 9 };

typedef struct {
    const double *angles_deg;
    const double *leads_s;
    size_t count;
    size_t terms;
    double zero_deg; /* roughly, for the further terms */
} readings;

static void fill_row(double angle_deg, double zero_deg, double row[ALL_TERMS])
{
    double turn = es_radians(angle_deg);
    double facing = es_radians(angle_deg + zero_deg);
    memcpy(
        row,
        (double[]){-sin(turn), -cos(turn), sin(2 * facing), 1 + cos(2 * facing), sin(3 * facing)},
        ALL_TERMS * sizeof *row);
}

static es_rotation fit_at(const readings *in, double scale)
{
    static const double spreads[ALL_TERMS] = {1, 1, 1, 1, 1};
    double row[ALL_TERMS];
    double weights[ALL_TERMS] = {0};
    ES_OWNED(es_linear_fit) *model = es_linear_fit_new(in->terms, spreads);
    for (size_t i = 0; i < in->count; i++) {
        fill_row(scale * in->angles_deg[i], in->zero_deg, row);
        es_linear_fit_add(model, row, in->leads_s[i], SCATTER_S);
    }
    es_linear_fit_solve(model, weights, NULL);
    double error = 0;
    for (size_t i = 0; i < in->count; i++) {
        fill_row(scale * in->angles_deg[i], in->zero_deg, row);
        error += pow(in->leads_s[i] - es_dot(row, weights, in->terms), 2);
    }
    return (es_rotation){scale, es_degrees(atan2(weights[1], weights[0])),
                         hypot(weights[0], weights[1]), sqrt(error / (double)in->count),
                         in->terms == ALL_TERMS};
}

static es_rotation search(const readings *in, double least, double most)
{
    es_rotation best = {0};
    double least_cost = INFINITY;
    for (int step = 0; step <= STEPS; step++) {
        es_rotation one = fit_at(in, least * pow(most / least, (double)step / STEPS));
        double cost = (double)in->count * pow(one.misfit_s / SCATTER_S, 2) +
                      (one.round ? 0 : pow((one.size_s - USUAL_SIZE_S) / SIZE_SPREAD_S, 2));
        if (cost < least_cost) {
            least_cost = cost;
            best = one;
        }
    }
    return best;
}

es_rotation es_rotation_fit(const double *angles_deg, const double *leads_s, size_t count)
{
    es_rotation plain =
        search(&(readings){angles_deg, leads_s, count, PLAIN_TERMS, 0}, LEAST_SCALE, MOST_SCALE);
    double span_deg = es_extent(angles_deg, count);
    return count < FEWEST_FOR_ALL || plain.scale * span_deg < ROUND_DEG
               ? plain
               : search(&(readings){angles_deg, leads_s, count, ALL_TERMS, plain.zero_deg},
                        (1 - PARALLAX) * plain.scale, (1 + PARALLAX) * plain.scale);
}
