/* cmocka, and the assertions that many tests share. */
#ifndef TESTS_CHECK_H
#define TESTS_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "core/kemar.h"
#include "core/random.h"
#include "estimate/settings.h"
#include "formats/file.h"
#include "hrtf/compare.h"
#include "tests/support/scratch.h"
#include "tests/support/studio.h"

/* Define a test; tests/main.c runs all that a program has. */
#define TEST(name)                                                                                 \
    static void name(void **state);                                                                \
    __attribute__((constructor)) static void enlist_##name(void)                                   \
    {                                                                                              \
        enlist((struct CMUnitTest)cmocka_unit_test(name));                                         \
    }                                                                                              \
    static void name(void **state __attribute__((unused)))

void enlist(struct CMUnitTest test);

#define HERE __FILE__, __LINE__
#define assert_between(value, low, high) check_between(value, low, high, #value, HERE)
#define assert_near(value, wanted, tolerance) check_near(value, wanted, tolerance, #value, HERE)
#define assert_contains(text, part) check_contains(text, part, true, HERE)
#define assert_lacks(text, part) check_contains(text, part, false, HERE)

/* Run a shell command that must succeed; that must also print JSON; or that must fail with this
 * status and say `words`. */
#define succeeds(...) check_status(shell(__VA_ARGS__), 0, "", HERE)
#define answers(...) check_json(shell(__VA_ARGS__), HERE)
#define fails(status, words, ...) check_status(shell(__VA_ARGS__), status, words, HERE)

/* Put before a command, this gives it 1 GB and 5 s. AddressSanitizer needs far more address space.
 */
#ifdef __SANITIZE_ADDRESS__
#define CAPPED "ulimit -t 20; "
#else
#define CAPPED "ulimit -v 1000000; ulimit -t 5; "
#endif

void check_between(double value, double low, double high, const char *what, const char *file,
                   int line);
void check_near(double value, double wanted, double tolerance, const char *what, const char *file,
                int line);
void check_contains(const char *text, const char *part, bool wanted, const char *file, int line);
outcome check_status(outcome run, int status, const char *words, const char *file, int line);
json_t *check_json(outcome run, const char *file, int line);

/* A member by a path such as "echoes.0.delay_ms"; a missing number is NAN. */
json_t *member(const json_t *value, const char *path);
double number(const json_t *value, const char *path);

/* KEMAR's horizontal ring at every `step_deg`, a multiple of 5. */
es_set *kemar_ring(int step_deg);
/* KEMAR whole, with a true bass. */
es_set *demo_head(void);
/* Fade each response out by 88 samples after its onset. */
void fade_tails(es_set *head);
/* KEMAR faded out 2 ms after each onset. Its own ringing outlasts any room's first echo, and would
 * hide small faults. */
es_set *short_head(void);
void save_set(const es_set *set, const char *path);
es_comparison compare_sets(const es_set *set, const es_set *truth, es_compare_settings options);
es_comparison compare_files(const char *path, const char *truth);

/* The rms over directions of the delay that both ears share, beside the truth's. What a head's
 * place off the table's axis explains is left out. */
double timing_error_us(const es_set *set, const es_set *truth);
/* The same with nothing left out but the mean. */
double delay_error_us(const es_set *set, const es_set *truth);

/* These end the program if they fail. The second works on the session "s". */
es_result *estimate(const es_set *set, es_estimate_settings options);
es_result *process(es_estimate_settings options);

/* Process the session "s", and score it against truth.sofa. */
es_comparison score_session(void);

/* libmysofa accepts the file, and ffmpeg plays a sound from 90 degrees louder in the left ear. */
void assert_renders_on_the_left(const char *path, int elevation_deg);

/* Write rig.ini for a short virtual measurement, from -60 to 60 degrees in steps of 15, and the
 * demo's head as head.sofa. `changes` holds "section.key=value" words; "loudspeaker_2" stands for
 * that section. */
void write_rig(const char *changes);

/* `count` normally distributed values; the caller frees them. */
double *noise_of(es_random *random, size_t count);

#endif
