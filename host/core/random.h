/* Seeded random numbers that are the same on every machine. */
#ifndef ES_CORE_RANDOM_H
#define ES_CORE_RANDOM_H

#include <sys/random.h>

#include "core/base.h"

/* The state of POSIX's 48-bit generator. */
typedef struct {
    unsigned short state[3];
} es_random;

static inline double es_random_uniform(es_random *random, double low, double high)
{
    return low + (high - low) * erand48(random->state);
}

/* Neighbouring seeds give unrelated sequences. */
static inline es_random es_random_seeded(uint64_t seed)
{
    for (int round = 0; round < 3; round++)
        seed = (seed ^ (seed >> 29) ^ 1U) * UINT64_C(0x9E3779B97F4A7C15);
    return (es_random){
        {(unsigned short)(seed >> 16), (unsigned short)(seed >> 32), (unsigned short)(seed >> 48)}};
}

/* Zero mean, unit variance. */
static inline double es_random_normal(es_random *random)
{
    double radius = sqrt(-2 * log(1 - erand48(random->state)));
    return radius * cos(2 * M_PI * erand48(random->state));
}

/* Another in every run. */
static inline uint64_t es_fresh_seed(void)
{
    uint64_t seed = 0;
    if (getrandom(&seed, sizeof seed, 0) != sizeof seed)
        abort(); /* it does not fail for so few bytes */
    return seed;
}

#endif
