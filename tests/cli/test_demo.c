/* The demo, from the card to the report. */
#include "hrtf/interpolate.h"
#include "tests/support/measuring.h"

TEST(the_demo_measures_kemar_and_others_can_read_the_result)
{
    ES_OWNED(json_t) *score = answers("earshot demo -o 'my demo' --json");
    assert_near(number(score, "directions"), 3 * 72, 0);
    assert_between(number(score, "sdr_db"), number(score, "cut.sdr_db") + 1, 100);
    ES_OWNED(es_set) *sphere = load_set("my demo/hrir.sofa");
    ES_OWNED(es_set) *truth = load_set("my demo/truth.sofa");
    ES_AUTO size_t *measured = es_alloc(sphere->count, sizeof *measured);
    size_t count = 0;
    for (size_t i = 0; i < sphere->count; i++)
        if (!sphere->predicted[i])
            measured[count++] = i;
    ES_OWNED(es_set) *rings = es_set_pick(sphere, measured, count);
    assert_near(compare_sets(rings, truth, (es_compare_options){.align = true}).all.sd_db,
                number(score, "sd_db"), 0.01);
    assert_between(es_set_gap_deg(sphere, (es_direction){33, 75, 1}), 0, 8);
    assert_between(es_set_gap_deg(sphere, (es_direction){200, -65, 1}), 0, 8);
    assert_contains(succeeds("cat 'my demo/report.html'").out, "earshot report");
    succeeds("cp 'my demo/hrir.sofa' demo.sofa");
    assert_renders_on_the_left("demo.sofa", 0);
}
