/* kill -9 at seeded instants loses no take. $KILLS says how many; `make release-check` asks for
 * 200. */
#include "tests/support/measuring.h"

enum { FEW_KILLS = 14, KILLS_A_SESSION = 25 };

/* One rig stays up for all of a session's runs, and its table is not reset. Half of the kills come
 * while the program waits for the card or the table, and half while it writes. */
static void write_script(es_random *random, long kills)
{
    ES_AUTO char *killer = es_path_beside_program("kill_at.so");
    assert_int_equal(setenv("KILLER", killer, 1), 0);
    FILE *out = fopen("kills", "we");
    assert_non_null(out);
    fputs(
        "set -e; ln -sf \"$KILLER\" kill_at.so; : > finished\n"
        "sed -i \"s|^port.*|port = $EARSHOT_RIG_PORT|\" rig.ini\n"
        "earshot table set speed 45; earshot table set acceleration 60\n"
        "note() { cat finished | sha256sum -c --quiet || [ ! -s finished ]\n"
        "  for f in s/takes/*.json; do [ ! -e $f ] || sha256sum $f ${f%json}wav; done > finished\n"
        "  [ ! -e s/session.json ] || earshot info s > /dev/null; }\n"
        "run() { code=0; env $1 LD_PRELOAD=./kill_at.so:$LD_PRELOAD earshot measure s || code=$?\n"
        "  [ $code = 137 ]; note; }\n",
        out);
    for (long i = 0; i < kills; i++)
        fprintf(out, i % 2 ? "run KILL_AT_WRITE=%.0f\n" : "run KILL_AT_WAIT=%.0f\n",
                i % 2 ? es_random_uniform(random, 1, 28) : es_random_uniform(random, 1, 2500));
    fputs("earshot measure s; note\n", out);
    fclose(out);
}

TEST(kills_lose_no_take)
{
    es_random random = es_random_seeded(9);
    const char *wanted = getenv("KILLS");
    long left = wanted ? strtol(wanted, NULL, 10) : FEW_KILLS;
    assert_true(left > 0);
    for (; left > 0; left -= KILLS_A_SESSION) {
        write_rig(LOW_RATE
                  "plan.first_deg=-45 plan.last_deg=45 plan.step_deg=2.5 level.start_db=-20 "
                  "sweep.length_s=0.25");
        write_script(&random, ES_MIN(left, KILLS_A_SESSION));
        succeeds("rm -rf s; " ON_RIG "--tcp -- sh kills");
        assert_int_equal(count_takes("ears", "ok"), 37);
        assert_between(against_ideal().all.sdr_db, 28, 100);
        assert_int_equal(compare_files("s.sofa", "truth.sofa").directions, 37);
        ES_OWNED(es_set) *set = load_set("s.sofa");
        ES_OWNED(es_set) *head = load_set("head.sofa");
        assert_between(timing_error_us(set, head), 0, 3);
        succeeds("! ls -A s s/takes | grep part");
    }
}
