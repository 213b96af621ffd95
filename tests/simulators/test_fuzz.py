from benchmarks.fuzz_readers import fuzz


def test_a_short_fuzzing_run_finds_no_crash():
    endings = fuzz(2000, seed=1)
    assert endings["crashed"] == 0
    assert min(endings["read"], endings["refused"]) > 300
