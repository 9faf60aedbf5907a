/* libFuzzer's entry points. TARGET in the environment names the parser. */
#include "tests/fuzz/fuzz.h"

void put_file(const char *path, const void *bytes, size_t size)
{
    FILE *file = fopen(path, "wbe");
    require(file && fwrite(bytes, 1, size, file) == size,
            &(es_error){.message = "cannot write the input"});
    fclose(file);
}

static fuzz_target *choose(const char *name)
{
    static const struct {
        const char *name;
        fuzz_target *run;
    } targets[] = {{"table-firmware", fuzz_firmware},
                   {"table-host", fuzz_host},
                   {"et250", fuzz_et250},
                   {"routing", fuzz_routing},
                   {"beacon", fuzz_beacon},
                   {"csv", fuzz_csv},
                   {"poses", fuzz_poses},
                   {"tracker", fuzz_tracker},
                   {"ini", fuzz_ini},
                   {"microphone", fuzz_microphone},
                   {"calibration", fuzz_calibration},
                   {"model", fuzz_model},
                   {"population", fuzz_population},
                   {"median", fuzz_median},
                   {"session", fuzz_session},
                   {"take", fuzz_take},
                   {"listener", fuzz_listener_store},
                   {"verdict", fuzz_verdict},
                   {"study", fuzz_study},
                   {"spectra", fuzz_spectra},
                   {"page-files", fuzz_page_files},
                   {"web", fuzz_web}};
    size_t i = 0;
    while (i + 1 < ES_COUNT(targets) && name && strcmp(name, targets[i].name) != 0)
        i++;
    require(name && !strcmp(name, targets[i].name),
            &(es_error){.message = "TARGET must name a parser"});
    scratch_enter();
    require(shell("cp -r \"$SOURCE\"/tests/formats/samples/* .").status == 0,
            &(es_error){.message = "cannot copy the samples"});
    return targets[i].run;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static fuzz_target *target;
    target = target ? target : choose(getenv("TARGET"));
    ES_AUTO char *bytes = memcpy(es_alloc(size + 1, 1), data, size);
    put_file("input", bytes, size);
    target(bytes, size);
    return 0;
}
