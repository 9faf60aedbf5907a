/* The demo, from the card to the report. */
#include "tests/support/measuring.h"

TEST(the_demo_measures_kemar_and_others_can_read_the_result)
{
    ES_OWNED(json_t) *score = answers("earshot demo -o 'my demo' --json");
    assert_near(number(score, "directions"), 36, 0);
    assert_between(number(score, "sdr_db"), number(score, "cut.sdr_db") + 1, 100);
    assert_near(compare_files("my demo/hrir.sofa", "my demo/truth.sofa").all.sd_db,
                number(score, "sd_db"), 0.01);
    assert_contains(succeeds("cat 'my demo/report.html'").out, "earshot report");
    succeeds("cp 'my demo/hrir.sofa' demo.sofa");
    assert_renders_on_the_left("demo.sofa", 0);
}
