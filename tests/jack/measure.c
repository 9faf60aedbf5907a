/* A whole measurement through a real JACK server, in real time. The room and the head are a JACK
 * client in this program, and earshot reaches them through ALSA's plug and jack plug-ins. */
#include <jack/jack.h>
#include <stdatomic.h>
#include <unistd.h>

#include "core/lock.h"
#include "dsp/vector.h"
#include "formats/text.h"
#include "tests/support/measuring.h"
#include "virtual/acoustics.h"
#include "virtual/convolver.h"

#define RATE_HZ 48000

enum { OUTPUTS = 4 };

static struct {
    jack_port_t *outputs[OUTPUTS];
    jack_port_t *ears[ES_EARS];
    double peaks[OUTPUTS];
    es_room room;
    es_acoustics *acoustics;
    es_convolver *convolver;
    es_noise noise[ES_EARS];
    pthread_mutex_t lock;
    atomic_bool ended;
} lab = {.lock = PTHREAD_MUTEX_INITIALIZER};

static int hear(jack_nframes_t frames, void *unused)
{
    (void)unused;
    double played[ES_BLOCK];
    double heard[ES_EARS][ES_BLOCK] = {{0}};
    ES_LOCKED(&lab.lock);
    for (size_t output = OUTPUTS; output-- > 0;) {
        const float *x = jack_port_get_buffer(lab.outputs[output], frames);
        for (size_t n = 0; n < ES_BLOCK; n++)
            played[n] = x[n];
        lab.peaks[output] = fmax(lab.peaks[output], es_peak(played, ES_BLOCK));
    }
    es_convolver_run(lab.convolver, played, heard);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        float *x = jack_port_get_buffer(lab.ears[ear], frames);
        es_noise_add(&lab.noise[ear], lab.room.noise_db, RATE_HZ, heard[ear], ES_BLOCK);
        for (size_t n = 0; n < ES_BLOCK; n++)
            x[n] = (float)heard[ear][n];
    }
    return 0;
}

/* The table's command and the operator's leave their argument in a file, and wait until it goes. */
static void *obey(void *unused)
{
    es_error ignored;
    es_pose pose = {0};
    for (; !lab.ended; es_sleep_s(0.01)) {
        ES_AUTO char *request = es_text_read("request", &ignored);
        if (!request)
            continue;
        pose.seated |= !strcmp(es_text_trim(request), "subject");
        es_text_number(request, &pose.facing_deg);
        ES_OWNED(es_sound) *response = es_acoustics_response(lab.acoustics, pose, 0);
        ES_LOCKED(&lab.lock);
        es_convolver_set(lab.convolver, response);
        unlink("request");
    }
    return unused;
}

static jack_client_t *open_lab(void)
{
    es_error error;
    ES_OWNED(es_set) *head = load_set("head.sofa");
    require(es_room_read("office", &lab.room, &error), &error);
    lab.acoustics = es_acoustics_new(&lab.room, head, RATE_HZ);
    lab.convolver = es_convolver_new();
    jack_client_t *client = jack_client_open("lab", JackNoStartServer, NULL);
    require(client && jack_get_buffer_size(client) == ES_BLOCK,
            &(es_error){.message = "jackd did not start"});
    for (size_t i = 0; i < OUTPUTS; i++)
        lab.outputs[i] = jack_port_register(client, (char[]){(char)('1' + i), '\0'},
                                            JACK_DEFAULT_AUDIO_TYPE, JackPortIsInput, 0);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        lab.noise[ear].random = es_random_seeded(ear);
        lab.ears[ear] = jack_port_register(client, es_ear_names[ear], JACK_DEFAULT_AUDIO_TYPE,
                                           JackPortIsOutput, 0);
    }
    jack_set_process_callback(client, hear, NULL);
    jack_activate(client);
    return client;
}

TEST(a_ring_is_measured_through_jack_and_only_the_loudspeaker_sounds)
{
    ES_AUTO char *server = es_format("earshot-%d", getpid());
    setenv("JACK_DEFAULT_SERVER", server, 1);
    setenv("JACK_NO_AUDIO_RESERVATION", "1", 1);
    write_rig(
        "audio.device=plug:lab table.driver=command table.command=./ask operator.command=./ask");
    write_text("ask", "#!/bin/sh\necho \"$1\" > new && mv new request\nwhile [ -e request ]; do "
                      "sleep 0.01; done\n");
    write_text(".asoundrc",
               "pcm.lab { type jack playback_ports { 0 lab:1 1 lab:2 2 lab:3 3 lab:4 } "
               "capture_ports { 0 lab:left 1 lab:right } }\n");
    succeeds("chmod +x ask; timeout 280 jackd -S -d dummy -r %d -p %d > jack.log 2>&1 & echo $! > "
             "jack.pid; "
             "jack_wait -w -t 20",
             RATE_HZ, ES_BLOCK);
    jack_client_t *client = open_lab();
    pthread_t servant;
    assert_int_equal(pthread_create(&servant, NULL, obey, NULL), 0);
    outcome run = shell("HOME=$PWD earshot measure s -o s.sofa");
    lab.ended = true;
    pthread_join(servant, NULL);
    jack_client_close(client);
    ES_AUTO char *said = es_format("%s", run.err);
    succeeds("kill $(cat jack.pid)");
    check_status((outcome){run.status, "", said}, 0, "", HERE);

    es_comparison score = against_ideal();
    printf("Through JACK: %zu directions, SDR %.1f dB, SD %.2f dB\n", score.directions,
           score.all.sdr_db, score.all.sd_db);
    assert_int_equal(score.directions, 9);
    assert_between(score.all.sdr_db, 28, 100);
    for (size_t output = 0; output < OUTPUTS; output++)
        assert_int_equal(lab.peaks[output] > 0, output == 0);
}
