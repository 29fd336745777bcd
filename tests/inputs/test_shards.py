"""Shards joined are the whole, wherever files and read blocks happen to end."""

from unittest.mock import patch

from hypothesis import given, settings
from hypothesis import strategies as st

import motifstat

FILES = st.lists(st.lists(st.text("ACGTN", max_size=25), min_size=1, max_size=3), min_size=1, max_size=3)
JOBS = {
    "counts": lambda files, **options: motifstat.scan("word:AC", files, format="counts", **options),
    "sites": lambda files, **options: motifstat.scan("word:AC", files, **options),
    "best": lambda files, **options: motifstat.scan("word:AC", files, best=True, **options),
    "pvalue": lambda files, **options: motifstat.pvalue("word:AC", files, background="uniform", **options),
}


@settings(max_examples=settings().max_examples * 2)
@given(files=FILES, shards=st.integers(2, 7), block=st.integers(1, 80), job=st.sampled_from(list(JOBS)))
def test_shards_join_to_the_whole(tmp_path, files, shards, block, job):
    paths = [tmp_path / f"{number}.fa" for number in range(len(files))]
    for path, records in zip(paths, files):
        path.write_text("".join(f">{path.stem}_{number}\n{bases}\n" for number, bases in enumerate(records)))
    whole = JOBS[job](paths)
    with patch("motifstat.io.source.BLOCK_SIZE", block), patch("motifstat.inputs.sequences.BATCH_BASES", block):
        assert [row for shard in range(shards) for row in JOBS[job](paths, shard=f"{shard + 1}/{shards}")] == whole


def test_a_shard_that_starts_between_two_files_has_no_row_for_the_first(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text(f">{name}\nTGACTTTTTT\n")
    rows = motifstat.pvalue("word:TGAC", [tmp_path / "a", tmp_path / "b"], shard="2/2")
    assert [(row["sequence"], row["end"]) for row in rows] == [("b", 10)]
