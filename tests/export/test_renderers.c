/* What is exported for a renderer, through that renderer. */
#define AL_ALEXT_PROTOTYPES
#include <AL/alext.h>
#include <unistd.h>

#include "dsp/onset.h"
#include "dsp/vector.h"
#include "hrtf/compare.h"
#include "tests/support/check.h"

enum { SETTLING = 2048, LENGTH = 512 };

/* A head whose ears differ, so that neither can stand in for the other. */
static es_set *lopsided_head(void)
{
    ES_OWNED(es_set) *whole = short_head();
    ES_AUTO size_t *indexes = es_alloc(whole->count, sizeof *indexes);
    size_t count = 0;
    for (size_t i = 0; i < whole->count; i++) /* fewer are quicker to fill */
        if (fabs(remainder(whole->directions[i].azimuth_deg, 15)) < 0.01)
            indexes[count++] = i;
    es_set *head = es_set_pick(whole, indexes, count);
    for (size_t row = 0; row < es_set_rows(head); row++)
        es_scale(es_set_row(head, row), head->length, row % ES_EARS ? 0.25 : 0.4);
    return head;
}

static void hear_pulse(ALCdevice *device, ALuint buffer, es_direction from, double *pair)
{
    double toward[3];
    ALuint source = 0;
    es_direction_vector(from, toward);
    alGenSources(1, &source);
    alSourcei(source, AL_BUFFER, (ALint)buffer);
    alSource3f(source, AL_POSITION, (float)-toward[1], (float)toward[2], (float)-toward[0]);
    alSourcePlay(source);
    static float frames[2 * SETTLING][ES_EARS];
    alcRenderSamplesSOFT(device, frames, 2 * SETTLING);
    for (size_t i = 0; i < ES_EARS * LENGTH; i++)
        pair[i] = frames[SETTLING - 32 + i % LENGTH][i / LENGTH];
    alDeleteSources(1, &source);
}

/* What OpenAL Soft makes of a pulse from each of the set's directions, with hrtf/own.mhr. */
static void render_with_openal(es_set *heard)
{
    ES_AUTO char *here = getcwd(NULL, 0);
    write_text("alsoft.conf", "drivers = null\nhrtf-paths = %s/hrtf\nresampler = point\n", here);
    setenv("ALSOFT_CONF", "alsoft.conf", 1);
    ALCdevice *device = alcLoopbackOpenDeviceSOFT(NULL);
    ALCcontext *context = alcCreateContext(
        device, (ALCint[]){ALC_FORMAT_CHANNELS_SOFT, ALC_STEREO_SOFT, ALC_FORMAT_TYPE_SOFT,
                           ALC_FLOAT_SOFT, ALC_FREQUENCY, (ALCint)heard->rate_hz, ALC_HRTF_SOFT,
                           ALC_TRUE, ALC_OUTPUT_LIMITER_SOFT, ALC_FALSE, 0});
    assert_true(alcMakeContextCurrent(context));
    assert_string_equal(alcGetString(device, ALC_HRTF_SPECIFIER_SOFT), "own");
    static float pulse[SETTLING + LENGTH] = {[SETTLING] = 1};
    ALuint buffer = 0;
    alGenBuffers(1, &buffer);
    alBufferData(buffer, AL_FORMAT_MONO_FLOAT32, pulse, sizeof pulse, (ALsizei)heard->rate_hz);
    for (size_t i = 0; i < heard->count; i++)
        hear_pulse(device, buffer, heard->directions[i], es_set_response(heard, i, ES_LEFT));
    alDeleteBuffers(1, &buffer);
    alcMakeContextCurrent(NULL);
    alcDestroyContext(context);
    alcCloseDevice(device);
}

TEST(openal_soft_plays_an_mhr_file_with_the_sets_levels_and_itds)
{
    static const es_direction places[] = {{0, 0, 1},    {30, 0, 1},   {90, 0, 1},
                                          {150, 0, 1},  {255, 0, 1},  {315, 20, 1},
                                          {60, -30, 1}, {120, 60, 1}, {0, 90, 1}};
    ES_OWNED(es_set) *head = lopsided_head();
    save_set(head, "head.sofa");
    assert_contains(
        succeeds("mkdir hrtf && earshot export head.sofa -o hrtf/own.mhr --rate 48000").err,
        "predicted");
    ES_OWNED(es_set) *heard = es_set_new(ES_COUNT(places), LENGTH, 48000);
    memcpy(heard->directions, places, sizeof places);
    render_with_openal(heard);
    es_comparison score = compare_sets(heard, head, (es_compare_settings){0});
    print_message("SD %.2f dB, ITD error %.1f us, ILD error %.2f dB, gain %.2f dB\n",
                  score.all.sd_db, score.itd_error_us, score.ild_error_db, score.gain_db);
    assert_int_equal(score.directions, ES_COUNT(places));
    assert_between(score.all.sd_db, 0, 0.5);
    assert_between(score.itd_error_us, 0, 1e6 / 48000 / 2);
    assert_between(score.ild_error_db, 0, 0.1);
    assert_near(score.gain_db, 0, 0.2);
}

TEST(what_an_mhr_file_cannot_hold_is_said)
{
    ES_OWNED(es_set) *ring = kemar_ring(30);
    save_set(ring, "ring.sofa");
    assert_contains(succeeds("earshot export ring.sofa -o x.mhr --gain 20").err, "turned down");
    fails(1, "lower --rate", "earshot export ring.sofa -o y.mhr --rate 192000");
    fails(2, "multiple of 8", "earshot export ring.sofa -o y.mhr --length 100");
    succeeds("[ -f x.mhr ] && [ ! -e y.mhr ]");
}

static const json_t *node_named(const json_t *graph, const char *name, size_t length)
{
    const json_t *nodes = member(graph, "nodes");
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        const char *own = es_json_string(json_array_get(nodes, i), "name");
        if (strlen(own) == length && !strncmp(own, name, length))
            return json_array_get(nodes, i);
    }
    return NULL;
}

/* Follow the links from a port to the end, which must be the graph's output for that ear. */
static double gain_to_output(const json_t *graph, const char *first, size_t ear)
{
    ES_AUTO char *port = es_format("%s", first);
    double gain = 1;
    const json_t *links = member(graph, "links");
    for (size_t i = 0; i < json_array_size(links); i++) {
        const char *input = es_json_string(json_array_get(links, i), "input");
        if (strcmp(es_json_string(json_array_get(links, i), "output"), port) != 0)
            continue;
        size_t length = strcspn(input, ":");
        ES_AUTO char *control = es_format("control.Gain %s", strrchr(input, ' ') + 1);
        double own = number(node_named(graph, input, length), control);
        gain *= isnan(own) ? 1 : own;
        free(port);
        port = es_format("%.*s:Out", (int)length, input);
    }
    assert_string_equal(port, json_string_value(json_array_get(member(graph, "outputs"), ear)));
    return gain;
}

/* Debian 12's PipeWire is one release short of the spatialiser, so its parser reads the
 * configuration, and the spatialiser's own library the set. */
TEST(pipewire_reads_a_configuration_that_joins_every_channel_to_both_ears)
{
    ES_OWNED(json_t) *conf = answers("earshot export " ES_KEMAR_PATH
                                     " -o 'my \"head\".conf' --layout 7.1.4 --minimum-phase "
                                     "--gain -6 && spa-json-dump 'my \"head\".conf'");
    const json_t *args = member(json_object_get(conf, "context.modules"), "0.args");
    const json_t *graph = json_object_get(args, "filter.graph");
    const json_t *channels =
        json_object_get(json_object_get(args, "capture.props"), "audio.position");
    assert_int_equal(json_array_size(channels), 12);
    for (size_t i = 0; i < ES_EARS * json_array_size(channels); i++) {
        ES_AUTO char *port =
            es_format("%s:Out %c", json_string_value(json_array_get(channels, i / 2)), "LR"[i % 2]);
        assert_near(gain_to_output(graph, port, i % 2), 0.501, 0.001);
    }
    const json_t *top = node_named(graph, "TRL", 3);
    assert_near(number(top, "control.Azimuth"), 135, 0);
    assert_near(number(top, "control.Elevation"), 30, 0);
    assert_true(es_file_same(json_string_value(member(top, "config.filename")),
                             "my \"head\"-pipewire.sofa"));
    assert_contains(succeeds("mv my*.sofa p.sofa && ncdump -h p.sofa").out, "Data.Delay(I, R)");
    assert_between(compare_files("p.sofa", ES_KEMAR_PATH).itd_error_us, 0, 8);
    assert_renders_on_the_left("p.sofa", 30);
    fails(1, "would replace an input",
          "cp p.sofa a-pipewire.sofa; earshot export a-pipewire.sofa -o a.conf");
}

TEST(a_layout_with_height_has_a_pair_of_channels_for_each_loudspeaker)
{
    static const double places[][2] = {{30, 0},  {330, 0},  {0, 0},    {0, 0},
                                       {135, 0}, {225, 0},  {90, 0},   {270, 0},
                                       {45, 30}, {315, 30}, {135, 30}, {225, 30}};
    ES_OWNED(es_set) *head = lopsided_head();
    save_set(head, "head.sofa");
    succeeds("earshot export head.sofa -o full.sofa --fill && earshot export full.sofa -o x.wav "
             "--layout 7.1.4");
    ES_OWNED(es_sound) *sound = load_sound("x.wav");
    ES_OWNED(es_set) *heard = es_set_new(ES_COUNT(places), sound->frames, sound->rate_hz);
    assert_int_equal(sound->channels, es_set_rows(heard));
    memcpy(heard->samples, sound->samples, sound->channels * sound->frames * sizeof(double));
    for (size_t i = 0; i < heard->count; i++)
        heard->directions[i] = (es_direction){places[i][0], places[i][1], 1};
    ES_OWNED(es_set) *full = load_set("full.sofa");
    for (size_t row = 0; row < es_set_rows(heard); row++)
        assert_true(es_are_alike(
            es_set_row(heard, row),
            es_set_response(full, es_set_nearest(full, heard->directions[row / 2]), (int)row % 2),
            heard->length, 0.99999));
    ES_OWNED(es_set) *ring = kemar_ring(5);
    save_set(ring, "ring.sofa");
    fails(1, "elevation 30; --fill", "earshot export ring.sofa -o y.wav --layout 7.1.4");
    succeeds("earshot export ring.sofa -o y.wav --layout 7.1.4 --fill");
    fails(2, "choose 2.0", "earshot export ring.sofa -o y.wav --layout 9.3");
    fails(2, "a layout is for", "earshot export ring.sofa -o y.sofa --layout 5.1");
}

TEST(a_wav_file_beyond_full_scale_is_warned_of_and_can_be_lowered)
{
    ES_OWNED(es_set) *ring = kemar_ring(30);
    es_scale(ring->samples, es_set_rows(ring) * ring->length,
             2 / es_peak(ring->samples, es_set_rows(ring) * ring->length));
    save_set(ring, "loud.sofa");
    assert_contains(succeeds("earshot export loud.sofa -o folder").err,
                    "passes full scale by 6.1 dB");
    assert_contains(succeeds("earshot export loud.sofa -o x.wav").err, "passes full scale");
    assert_lacks(succeeds("earshot export loud.sofa -o x.wav --normalise").err, "full scale");
    ES_OWNED(es_sound) *sound = load_sound("x.wav");
    assert_near(es_peak(sound->samples, sound->channels * sound->frames), es_db_gain(-1), 1e-6);
    succeeds("earshot export loud.sofa -o soft.sofa --gain -7,5");
    assert_near(compare_files("soft.sofa", "loud.sofa").gain_db, 7.5, 1e-3);
    fails(2, "not both", "earshot export loud.sofa -o x.wav --gain 3 --normalise");
}

TEST(an_unknown_ending_is_refused)
{
    ES_OWNED(es_set) *ring = kemar_ring(30);
    save_set(ring, "ring.sofa");
    fails(2, "x.flac: unknown ending", "earshot export ring.sofa -o x.flac");
    succeeds("[ ! -e x.flac ] && mkdir v1.2 && earshot export ring.sofa -o v1.2/wavs && earshot "
             "export ring.sofa -o x.y/ && "
             "earshot export ring.sofa -o x.z --format wav && earshot export ring.sofa -o X.SOFA "
             "&& ls v1.2/wavs x.y/ x.z/ && [ -f X.SOFA ]");
}
