/* The commands as a newcomer meets them. */
#include "tests/support/check.h"

TEST(help_lists_the_newcomers_commands_first_and_explains_each)
{
    ES_AUTO char *help = es_format("%s", succeeds("earshot --help").out);
    assert_true(strstr(help, "\n  process") < strstr(help, "More:"));
    for (const char *at = help; (at = strstr(at, "\n  ")); at++)
        assert_contains(succeeds("earshot %.*s --help", (int)strcspn(at + 3, " "), at + 3).out,
                        "Usage: earshot");
}

TEST(wrong_usage_has_status_2)
{
    fails(2, "did you mean 'process'", "earshot proces");
    fails(2, "-o OUT.sofa is missing", "earshot estimate a.sofa");
    fails(2, "unknown option", "earshot estimate a.sofa -o b.sofa --kep 3");
    fails(2, "choose auto, spca or cut", "earshot estimate a.sofa -o b.sofa --method best");
    fails(2, "--keep -3", "earshot estimate a.sofa -o b.sofa --keep -3");
    fails(2, "--band", "earshot compare a b --band 5");
}

TEST(a_broken_empty_or_wrong_file_is_named_and_leaves_no_output)
{
    static const char *const files[] = {"missing", "empty", "text", "half", "folder"};
    static const char *const commands[] = {"estimate -o out",
                                           "train -o out",
                                           "report -o out",
                                           "compare " ES_KEMAR_PATH,
                                           "estimate " ES_KEMAR_PATH " -o out --model",
                                           "process -o out",
                                           "info"};
    succeeds(": > empty; echo words > text; head -c 90000 " ES_KEMAR_PATH " > half; mkdir folder");
    for (size_t i = 0; i < ES_COUNT(files); i++)
        for (size_t j = 0; j < ES_COUNT(commands); j++)
            fails(1, files[i], "earshot %s %s", commands[j], files[i]);
    succeeds("! ls -A | grep 'out$\\|part' | grep -v '^.out$'");
}

TEST(an_output_never_replaces_an_input_or_appears_in_part)
{
    succeeds("cp " ES_KEMAR_PATH " in.sofa");
    fails(1, "would replace an input", "earshot estimate in.sofa -o ./in.sofa");
    fails(1, "nowhere", "earshot estimate in.sofa -o nowhere/out.sofa");
    fails(1, "old.sofa",
          "echo old > old.sofa; ulimit -f 100; earshot estimate in.sofa -o old.sofa");
    assert_string_equal(succeeds("cat old.sofa; ls -A | grep part; true").out, "old\n");
}

TEST(a_damaged_model_is_refused)
{
    fails(1, "damaged",
          "cp \"$SOURCE/calibration/hrir.model\" m; printf xx | dd of=m bs=1 seek=500000 "
          "conv=notrunc; earshot info m");
    fails(1, "newer", "printf '\\011' | dd of=m bs=1 seek=16 conv=notrunc; earshot info m");
}

TEST(any_name_that_the_system_allows_is_written_and_read)
{
    static const char *const names[] = {"a\\b",   "c:\\d",  "#mode=zarr", "[x]y?z",
                                        " e\nf ", "\xff%s", "file:ab",    "$(printf %0250d 0)"};
    succeeds("earshot export \"$SOURCE/tests/formats/samples/session-1.sofa\" -o plain.sofa");
    for (size_t i = 0; i < ES_COUNT(names); i++)
        succeeds(
            "n=\"%s\"; mkdir -p \"odd/$n\" && earshot export plain.sofa -o \"odd/$n/$n.sofa\" && "
            "earshot export \"odd/$n/$n.sofa\" -o \"odd/$n/$n.wav/\" --format wav && "
            "cp \"odd/$n/$n.sofa\" copy.sofa && mysofa2json copy.sofa > /dev/null && "
            "[ $(find odd -type f -name '*.sofa' -printf . | wc -c) = 1 ] && rm -r odd",
            names[i]);
}
