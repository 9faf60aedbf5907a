/* What every part of the library uses: errors, allocation and a few small sums. */
#ifndef ES_CORE_BASE_H
#define ES_CORE_BASE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "core/error.h"

#define ES_SPEED_OF_SOUND_M_S 343.0
#define ES_HEAD_RADIUS_M 0.0875
#define ES_USUAL_DISTANCE_M 1.5 /* of a loudspeaker, where none is given */

#define ES_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define ES_MIN(a, b) ((a) < (b) ? (a) : (b))
#define ES_MAX(a, b) ((a) > (b) ? (a) : (b))

/* On a hot loop: compile it a second time for processors with wider vectors. */
#ifdef __x86_64__
#define ES_WIDE __attribute__((target_clones("avx2", "default")))
#else
#define ES_WIDE
#endif

/* Clean-up has one path, the end of the scope. ES_AUTO frees a plain allocation there, and
 * ES_OWNED(type) an object whose destructor was named with ES_DESTRUCTOR. */
#define ES_AUTO __attribute__((cleanup(es_free_indirect)))
#define ES_OWNED(type) __attribute__((cleanup(type##_leave_scope))) type
#define ES_DESTRUCTOR(type, destroy)                                                               \
    static inline void type##_leave_scope(type **object)                                           \
    {                                                                                              \
        destroy(*object);                                                                          \
    }

void es_free_indirect(void *pointer_to_pointer);

/* Take a pointer out of an owning variable, to return it or keep it. */
void *es_steal(void *pointer_to_pointer);

/* Zeroed memory; never NULL. */
void *es_alloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *es_grow(void *memory, size_t count, size_t size) __attribute__((returns_nonnull));
double *es_doubles(size_t count) __attribute__((returns_nonnull));
double *es_copy(const double *values, size_t count) __attribute__((returns_nonnull));
char *es_format(const char *format, ...) ES_PRINTF(1, 2) __attribute__((returns_nonnull));

/* Free the text at `place`, and put a copy of `text` there, or NULL. */
void es_replace_text(const char **place, const char *text);

/* Put a copy of `text` at the end of a list; and free such a list. */
void es_add_text(const char ***texts, size_t *count, const char *text);
void es_free_texts(const char **texts, size_t count);

/* Seconds on a clock that never steps. */
double es_now_s(void);
void es_sleep_s(double seconds);

/* The present as "YYYY-MM-DD HH:MM:SS" in UTC; the caller frees it. */
char *es_timestamp(void);

static inline double es_clamp(double value, double low, double high)
{
    return value > high ? high : value > low ? value : low < high ? low : high;
}

/* A power ratio in dB, floored at -300. */
static inline double es_power_db(double ratio)
{
    return 10 * log10(fmax(ratio, 1e-30));
}

static inline double es_db_gain(double level_db)
{
    return pow(10, level_db / 20);
}

static inline double es_radians(double degrees)
{
    return degrees * M_PI / 180;
}

static inline double es_degrees(double radians)
{
    return radians * 180 / M_PI;
}

/* A duration as a whole number of samples, never negative. */
static inline size_t es_samples(double seconds, double rate_hz)
{
    return (size_t)fmax(0, round(seconds * rate_hz));
}

/* a - b, or zero where that would be negative. */
static inline size_t es_less(size_t a, size_t b)
{
    return a > b ? a - b : 0;
}

#endif
