/* Which of a mixer's controls spoil a measurement. */
#include "rig/mixer.h"
#include "tests/support/check.h"

TEST(a_scarletts_safe_gain_and_its_filters_are_warned_of)
{
    static const char *const controls[][3] = {{"Line In 1 Safe Capture Switch", "on", "off"},
                                              {"Line In 2 Air Capture Enum", "Presence", "Off"},
                                              {"Line In 1 Air Capture Switch", "on", "off"},
                                              {"Line In 1 DSP Capture Switch", "on", "off"},
                                              {"Line In 1 Compressor Enable", "on", "off"}};
    for (size_t i = 0; i < 2 * ES_COUNT(controls); i++) {
        ES_OWNED(json_t) *mixer =
            json_pack("{ss ss}", controls[i / 2][0], controls[i / 2][1 + i % 2],
                      "Line In 1 Phantom Power Capture Switch", "on");
        ES_OWNED(json_t) *hazards = es_mixer_hazards(mixer);
        assert_int_equal(json_array_size(hazards), 1 - i % 2);
    }
}
