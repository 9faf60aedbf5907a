/* kill -9 at seeded instants loses no take. */
#include "tests/support/measuring.h"

enum { KILLS = 200, KILLS_A_SESSION = 25 };

/* One rig stays up for all of a session's runs, and its table is not reset. Half of the kills come
 * a seeded time after the start, and half just as a take is being written. */
static void write_script(es_random *random)
{
    FILE *out = fopen("kills", "we");
    assert_non_null(out);
    fputs(
        "set -e; sed -i \"s|^port.*|port = $EARSHOT_RIG_PORT|\" rig.ini; : > finished\n"
        "note() { cat finished | sha256sum -c --quiet || [ ! -s finished ]\n"
        "  for f in s/takes/*.json; do [ ! -e $f ] || sha256sum $f ${f%json}wav; done > finished\n"
        "  [ ! -e s/session.json ] || earshot info s > /dev/null; }\n"
        "end() { kill -9 $! && echo killed; wait $! || true; note; }\n"
        "drafts() { while set -- s/takes/*.part s/takes/.*.part; [ ! -e $1 ] && [ ! -e $2 ]; do "
        "kill -0 $!; done; }\n",
        out);
    for (int i = 0; i < KILLS_A_SESSION; i++) {
        if (i % 2)
            fprintf(out, "earshot measure s & drafts; sleep %.4f; end\n",
                    es_random_uniform(random, 0, i % 4 == 1 ? 0.004 : 0.15));
        else
            fprintf(out, "earshot measure s & sleep %.3f; end\n",
                    es_random_uniform(random, 0, 0.8));
    }
    fputs("earshot measure s; note\n", out);
    fclose(out);
}

TEST(two_hundred_kills_lose_no_take)
{
    es_random random = es_random_seeded(9);
    size_t kills = 0;
    while (kills < KILLS) {
        write_rig("plan.first_deg=-45 plan.last_deg=45 plan.step_deg=2.5 level.start_db=-20 "
                  "sweep.length_s=0.25");
        write_script(&random);
        const char *said = succeeds("rm -rf s; earshot-rig --head head.sofa --tcp --speed 200 "
                                    "--angle 2 --truth truth.sofa -- sh kills")
                               .out;
        for (; (said = strstr(said, "killed")); said++)
            kills++;
        assert_int_equal(count_takes("ears", "ok"), 37);
        es_comparison score = score_session();
        assert_int_equal(score.directions, 37);
        assert_between(score.all.sdr_db, 28, 100);
        succeeds("! ls -A s s/takes | grep part");
    }
}
