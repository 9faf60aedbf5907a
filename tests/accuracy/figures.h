/* Each figure beside the last release's, and beside its target if it has one. */
#ifndef TESTS_FIGURES_H
#define TESTS_FIGURES_H

#include "core/base.h"

typedef enum { LOWER_IS_BETTER = -1, NEITHER_IS_BETTER, HIGHER_IS_BETTER } sense;

typedef struct {
    const char *name;
    double value;
    int decimals; /* it agrees with the release's if within half of the last place */
    sense better;
} figure;

#define SDR(name, value) ((figure){name, value, 1, HIGHER_IS_BETTER})
#define LOSS(name, value, decimals) ((figure){name, value, decimals, LOWER_IS_BETTER})
#define FACT(name, value, decimals) ((figure){name, value, decimals, NEITHER_IS_BETTER})

/* By how much the SDR of `auto` may be below the release's. */
#define ALLOWED_LOSS_DB 0.3

/* Read the release's figures. What follows is filed under `part`. If that `estimates`, only a
 * case's figure "SDR" is held to the release's; elsewhere every figure is. */
void figures_open(const char *release_path);
void figures_begin_part(const char *part, bool estimates);

/* Print the figures of one case in a row, and the release's beneath them. */
#define SHOW(name, ...) show_row(name, (figure[]){__VA_ARGS__}, ES_COUNT(((figure[]){__VA_ARGS__})))
void show_row(const char *name, const figure *figures, size_t count);

/* Print a figure against its target and count a miss. */
void at_least(const char *what, double value, double target);
void at_most(const char *what, double value, double target);

/* A target that is known to be missed. It is printed as that, and fails the run only if
 * the figure falls below what has been `reached`. */
void short_of(const char *what, double value, double target, double reached);
/* The same where lower is better. */
void beyond(const char *what, double value, double target, double reached);

/* Print the totals. False if a target was missed or a figure is worse than the release's. */
bool figures_summarise(void);

/* Store this run's figures, for later runs to be shown beside. */
void figures_write(const char *path, const char *release);

#endif
