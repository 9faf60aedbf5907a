/* The faults that the virtual rig can produce, and when. */
#include "virtual/faults.h"

typedef enum { ONE_SWEEP, UNTIL_MENDED, FOR_GOOD } duration;

static const struct {
    const char *name;
    duration lasts;
    const char *text;
} kinds[ES_FAULT_COUNT] = {
    [ES_FAULT_DROPOUT] = {"dropout", ONE_SWEEP, "the card overruns and says so"},
    [ES_FAULT_GAP] = {"gap", ONE_SWEEP, "3 ms of input are lost without a word"},
    [ES_FAULT_CLIP] = {"clip", ONE_SWEEP, "the inputs overload"},
    [ES_FAULT_COUGH] = {"cough", ONE_SWEEP, "a burst of noise during the sweep"},
    [ES_FAULT_DOOR] = {"door", ONE_SWEEP, "a low thud during the sweep"},
    [ES_FAULT_HEAD_MOVED] = {"head-moved", ONE_SWEEP,
                             "the subject leans 4 cm forward and looks aside"},
    [ES_FAULT_QUIET] = {"quiet", UNTIL_MENDED, "the amplifier is turned down by 40 dB"},
    [ES_FAULT_DEAD_MIC] = {"dead-mic", UNTIL_MENDED, "the right microphone gives only noise"},
    [ES_FAULT_SLIPPED_MIC] = {"slipped-mic", UNTIL_MENDED,
                              "the left microphone slides out of the ear"},
    [ES_FAULT_SWAPPED_EARS] = {"swapped-ears", FOR_GOOD, "the microphones are in the wrong ears"},
    [ES_FAULT_REVERSED_TABLE] = {"reversed-table", FOR_GOOD, "the table is built mirrored"},
    [ES_FAULT_STALL] = {"stall", ONE_SWEEP, "the motor slips in the move after the sweep"},
    [ES_FAULT_EMERGENCY_STOP] = {"emergency-stop", ONE_SWEEP, "the button is pressed briefly"},
    [ES_FAULT_NO_HOME] = {"no-home", FOR_GOOD, "the home sensor is disconnected"},
    [ES_FAULT_UNPLUG_CARD] = {"unplug-card", FOR_GOOD, "the sound card vanishes"},
    [ES_FAULT_UNPLUG_TABLE] = {"unplug-table", FOR_GOOD, "the table's port vanishes"},
    [ES_FAULT_FULL_DISK] = {"full-disk", ONE_SWEEP, "the recording program can write no more"},
    [ES_FAULT_GARBLED_BYTES] = {"garbled-bytes", FOR_GOOD,
                                "one serial byte in 300 has a wrong bit"},
    [ES_FAULT_DROPPED_BYTES] = {"dropped-bytes", FOR_GOOD, "one serial byte in 300 is lost"},
    [ES_FAULT_LATE_BYTES] = {"late-bytes", FOR_GOOD,
                             "the table's replies sometimes pause for 0.2 s"},
    [ES_FAULT_BUSY_COMPUTER] = {"busy-computer", FOR_GOOD,
                                "the card moves on while its position is read"},
    [ES_FAULT_SILENT_TRACKER] = {"silent-tracker", ONE_SWEEP, "the tracker sends nothing for 2 s"},
    [ES_FAULT_COPYING_CARD] = {"copying-card", FOR_GOOD,
                               "the card also takes two channels, and repeats them on all"},
    [ES_FAULT_GAIN_CHANGED] = {"gain-changed", FOR_GOOD,
                               "the mixer's capture volume is turned up by 6 dB"},
    [ES_FAULT_AUTOMATIC_GAIN] = {"automatic-gain", FOR_GOOD,
                                 "the mixer's automatic gain is switched on"},
    [ES_FAULT_MONITORING] = {"monitoring", FOR_GOOD, "the mixer's input monitoring is switched on"},
    [ES_FAULT_LIMITER] = {"limiter", FOR_GOOD, "an automatic gain that no mixer shows"},
    [ES_FAULT_OTHER_INPUTS] = {"other-inputs", FOR_GOOD,
                               "the microphones are on the last two inputs"},
    [ES_FAULT_OTHER_OUTPUT] = {"other-output", FOR_GOOD,
                               "the first loudspeaker is on the last output"},
    [ES_FAULT_CROSSED_OUTPUTS] = {"crossed-outputs", FOR_GOOD,
                                  "the first and last loudspeaker have each other's cable"},
    [ES_FAULT_INVERTED_MIC] = {"inverted-mic", FOR_GOOD, "the right microphone is inverted"},
    [ES_FAULT_INVERTED_LOUDSPEAKER] = {"inverted-loudspeaker", FOR_GOOD,
                                       "the last loudspeaker is inverted"},
    [ES_FAULT_CROSSTALK] = {"crosstalk", FOR_GOOD, "each input has the other, 30 dB down"},
    [ES_FAULT_BLEED] = {"bleed", FOR_GOOD, "the first output leaks into the inputs"},
    [ES_FAULT_HUM] = {"hum", FOR_GOOD, "50 Hz and its third harmonic, at -50 dBFS"},
    [ES_FAULT_HISS] = {"hiss", FOR_GOOD, "white noise at -50 dBFS"},
    [ES_FAULT_DISTORTION] = {"distortion", FOR_GOOD,
                             "the first loudspeaker's amplifier is overdriven"},
    [ES_FAULT_SLIPPING_LATENCY] = {"slipping-latency", FOR_GOOD,
                                   "3 frames of input are lost in each sweep"},
    [ES_FAULT_NO_RESET] = {"no-reset", FOR_GOOD, "opening the port does not reset the board"},
    [ES_FAULT_HANG] = {"hang", ONE_SWEEP, "the firmware hangs in an endless loop"},
    [ES_FAULT_LOCK_UP] = {"lock-up", ONE_SWEEP, "the same with interrupts off"},
    [ES_FAULT_LOST_PACKETS] = {"lost-packets", FOR_GOOD,
                               "one datagram in five is lost, either way"},
    [ES_FAULT_REPEATED_PACKETS] = {"repeated-packets", FOR_GOOD,
                                   "one in five comes twice, up to 80 ms apart"},
    [ES_FAULT_REVERSED_MOTOR] = {"reversed-motor", FOR_GOOD,
                                 "the motor is wired the other way round"},
    [ES_FAULT_WRONG_GEARING] = {"wrong-gearing", FOR_GOOD, "the chair turns a tenth too far"},
    [ES_FAULT_TURNED_CHAIR] = {"turned-chair", FOR_GOOD,
                               "the chair is fixed 8 degrees to the left"},
    [ES_FAULT_CREEPING_CHAIR] = {"creeping-chair", FOR_GOOD,
                                 "the chair creeps round on the platter as that turns"},
    [ES_FAULT_DEAD_BUTTON] = {"dead-button", FOR_GOOD, "the stop button is bridged"},
    [ES_FAULT_LOST_FACE] = {"lost-face", ONE_SWEEP, "the tracker repeats its last pose for 3.6 s"},
    [ES_FAULT_STILL_SUBJECT] = {"still-subject", FOR_GOOD,
                                "the subject of a free chair does not turn"},
    [ES_FAULT_SLOW_LINK] = {"slow-link", FOR_GOOD, "the table's replies take 0.1 s, as over Wi-Fi"},
    [ES_FAULT_STIFF_NECK] = {"stiff-neck", FOR_GOOD, "the subject of a free chair does not nod"},
    [ES_FAULT_STRAY_TRACKER] = {"stray-tracker", ONE_SWEEP,
                                "the tracker is 25 degrees off for 2 s, as near iron"},
};

bool es_faults_plan(es_faults *faults, const char *text, es_error *error)
{
    size_t length = strcspn(text, ":");
    char *end = NULL;
    long sweep = text[length] ? strtol(text + length + 1, &end, 10) : 0;
    if (end && (*end || sweep < 1 || sweep > 1000000))
        return ES_FAIL(error, "--fault %s: the sweep must be a whole number from 1 up", text);
    if (faults->count == ES_MOST_FAULTS)
        return ES_FAIL(error, "more than %d faults", ES_MOST_FAULTS);
    for (es_fault fault = 0; fault < ES_FAULT_COUNT; fault++) {
        if (strlen(kinds[fault].name) == length && !strncmp(kinds[fault].name, text, length)) {
            faults->planned[faults->count].fault = fault;
            faults->planned[faults->count++].sweep = (int)sweep;
            return true;
        }
    }
    return ES_FAIL(error, "--fault %s: no such fault; --help lists them", text);
}

bool es_fault_active(const es_faults *faults, es_fault fault)
{
    int now = faults->sweep;
    for (size_t i = 0; i < faults->count; i++) {
        int from = faults->planned[i].sweep;
        if (faults->planned[i].fault != fault || now < from)
            continue;
        if (!from || now == from || kinds[fault].lasts == FOR_GOOD ||
            (kinds[fault].lasts == UNTIL_MENDED && faults->mended_at < from))
            return true;
    }
    return false;
}

void es_faults_describe(FILE *out)
{
    static const char *const notes[] = {"", ", until the operator checks", ", from then on"};
    for (es_fault fault = 0; fault < ES_FAULT_COUNT; fault++)
        fprintf(out, "  %-20s %s%s\n", kinds[fault].name, kinds[fault].text,
                notes[kinds[fault].lasts]);
}
