/* What goes wrong with a turn. */
#include "tests/support/spoil_turn.h"

#include "dsp/vector.h"
#include "tests/support/check.h"

turn_recording *turn_recording_read(const char *file, studio_path path)
{
    turn_recording *turn = es_alloc(1, sizeof *turn);
    *turn = (turn_recording){load_sound(file), .path = path};
    turn->path.poses = memcpy(es_alloc(path.count, sizeof *path.poses), path.poses,
                              path.count * sizeof *path.poses);
    return turn;
}

void turn_recording_free(turn_recording *turn)
{
    es_sound_free(turn->sound);
    free(turn->path.poses);
    free(turn);
}

bool turn_import(const turn_recording *turn, const char *session, double from_s, double to_s)
{
    es_error error;
    FILE *out = fopen("listed.csv", "we");
    require(out && es_sound_write(turn->sound, "heard.wav", &error), &error);
    fputs("time,azimuth,distance\n", out);
    for (size_t i = 0; i < turn->path.count; i += 4) {
        double time_s = (double)i * turn->path.step_s;
        if (time_s >= from_s && time_s <= to_s)
            fprintf(out, "%.4f,%.3f,1.5\n", time_s + turn->late_s, -turn->path.poses[i].yaw_deg);
    }
    fclose(out);
    es_folder_remove(session);
    return es_import_with(
        session,
        &(es_import_settings){"period.wav", "listed.csv", {"reference.wav"}, .turn = "heard.wav"},
        &(es_callbacks){0}, &error);
}

#define SPOILER(name)                                                                              \
    static void name(turn_recording *turn, __attribute__((unused)) double at_s,                    \
                     __attribute__((unused)) double size)
#define AT es_samples(at_s, turn->sound->rate_hz)

static double between(double least, double most, double size)
{
    return least * pow(most / least, size);
}

static void shift(const turn_recording *turn, size_t at, long frames)
{
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        double *x = es_sound_channel(turn->sound, ear);
        ES_AUTO double *before = es_copy(x, turn->sound->frames);
        es_window(before, turn->sound->frames, (long)at + frames, x + at, turn->sound->frames - at);
    }
}

static void amplify(const turn_recording *turn, size_t ear, size_t at, size_t frames, double gain)
{
    es_scale(es_sound_channel(turn->sound, ear) + at, ES_MIN(frames, turn->sound->frames - at),
             gain);
}

SPOILER(lose_frames)
{
    shift(turn, AT, lround(between(1, 2048, size)));
}

SPOILER(repeat_frames)
{
    shift(turn, AT, -lround(between(1, 2048, size)));
}

SPOILER(change_one_gain)
{
    amplify(turn, ES_LEFT, AT, SIZE_MAX, es_db_gain(-between(1.5, 12, size)));
}

SPOILER(change_gain)
{
    for (size_t ear = 0; ear < ES_EARS; ear++)
        amplify(turn, ear, AT, SIZE_MAX, es_db_gain(-between(1.5, 12, size)));
}

SPOILER(go_quiet)
{
    for (size_t ear = 0; ear < ES_EARS; ear++)
        amplify(turn, ear, AT, es_samples(3, turn->sound->rate_hz),
                es_db_gain(-between(3, 60, size)));
}

SPOILER(invert_ear)
{
    amplify(turn, ES_RIGHT, AT, SIZE_MAX, -1);
}

SPOILER(exchange_ears)
{
    for (size_t n = AT; n < turn->sound->frames; n++) {
        double left = es_sound_channel(turn->sound, ES_LEFT)[n];
        es_sound_channel(turn->sound, ES_LEFT)[n] = es_sound_channel(turn->sound, ES_RIGHT)[n];
        es_sound_channel(turn->sound, ES_RIGHT)[n] = left;
    }
}

SPOILER(cough)
{
    es_random random = es_random_seeded(AT);
    size_t length = es_samples(0.15, turn->sound->rate_hz);
    size_t all = ES_EARS * turn->sound->frames;
    double level = between(0.1, 5, size) * sqrt(es_energy(turn->sound->samples, all) / (double)all);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *x = noise_of(&random, length);
        es_fade(x, length, length / 20, length * 2 / 3);
        es_add_scaled(es_sound_channel(turn->sound, ear) + AT, x, length, level);
    }
}

SPOILER(slip)
{
    for (size_t i = (size_t)(at_s / turn->path.step_s); i < turn->path.count; i++)
        turn->path.poses[i].yaw_deg += between(5, 30, size);
}

SPOILER(list_late)
{
    turn->late_s = between(0.15, 0.8, size);
}

SPOILER(reverse)
{
    for (size_t i = 0; i < turn->path.count; i++)
        turn->path.poses[i].yaw_deg = 180 - turn->path.poses[i].yaw_deg;
}

const turn_spoiler turn_spoilers[] = {
    {"lost frames", lose_frames},        {"repeated frames", repeat_frames},
    {"one ear's gain", change_one_gain}, {"the gain", change_gain},
    {"a quiet stretch", go_quiet},       {"one ear inverted", invert_ear},
    {"ears exchanged", exchange_ears},   {"a cough", cough},
    {"the table slips", slip},           {"late poses", list_late},
    {"front at the back", reverse}};
const size_t turn_spoiler_count = ES_COUNT(turn_spoilers);

const turn_spoiler *turn_spoiler_named(const char *name)
{
    for (size_t i = 0; i < turn_spoiler_count; i++)
        if (!strcmp(turn_spoilers[i].name, name))
            return &turn_spoilers[i];
    give_up(&(es_error){.message = "there is no such fault"});
}
