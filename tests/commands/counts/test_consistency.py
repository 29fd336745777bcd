"""Options crossed at random: every command must see the same motif in the same way."""

import numpy as np
import pytest
from oracles import Chain, WeightMatrix, Words, close, count, masses, motif_options, random_text, reverse_complement

import motifstat


@pytest.mark.parametrize("case", range(60))
def test_commands_agree_with_each_other_and_with_enumeration(tmp_path, random, case):
    pattern = random.choice([None, None, "ACG~1", "A-N0:2-TT", "CG", "RAY,TA"])
    motif = Words(pattern) if pattern else WeightMatrix.random(tmp_path, random, random.integers(2, 6), 0.15)
    strand, unit = random.choice(["both", "forward"]), random.choice(["hits", "positions", "clumps"])
    order, background = int(random.integers(3)), random.choice(["each", "input", "file", "uniform"])
    masked, by_regions, threads = random.random() < 0.3, random.random() < 0.5, int(random.integers(1, 3))
    texts = ["N".join(random_text(random, n, "ACGT" * 3 + "a") for n in random.integers(0, 8, 4)) for _ in range(3)]

    shared = {"strand": strand, "mask_lowercase": masked, "threads": threads}
    if by_regions:
        starts = np.cumsum([2, *(len(text) + 2 for text in texts)])
        lines = (
            f"chr\t{start}\t{start + len(text)}\tr{n}\t0\t{'+-+'[n]}\n"
            for n, (start, text) in enumerate(zip(starts, texts))
        )
        (tmp_path / "r.bed").write_text("".join(lines))
        genome = "AC".join(["", texts[0], reverse_complement(texts[1]), texts[2], ""])
        shared |= {"sequences": {"chr": genome}, "regions": tmp_path / "r.bed"}
    else:
        shared["sequences"] = {f"r{n}": text for n, text in enumerate(texts)}
    texts = [text.replace("a", "N" if masked else "A") for text in texts]
    fixed = Chain.random(random, order) if background == "file" else Chain(np.ones(4))
    null = (
        {"background": fixed.file(tmp_path)}
        if background == "file"
        else {"background": str(background), "order": order}
    )
    counting = {"count": unit, **shared, **null}

    sites = motifstat.scan(**shared, **motif_options(motif))
    answers = [
        motifstat.pvalue(**counting, **motif_options(motif)),
        motifstat.cluster(**counting, **motif_options(motif)),
    ]
    # A partner that never occurs changes nothing.
    answers.append(motifstat.cluster(**counting, **motif_options(motif, Words("ACGTACGTA"))))
    answers += [motifstat.structured(pattern=pattern, **counting)] if pattern else []
    simulated = motifstat.pvalue(method="simulate", samples=4_000, **counting, **motif_options(motif))
    for n, text in enumerate(texts):
        chain = {"each": Chain.fitted([text], order), "input": Chain.fitted(texts, order)}.get(background, fixed)
        seen = count(motif, text, unit, strand == "both")
        wanted = masses(motif, chain, map(len, text.split("N")), unit, strand == "both")[seen:].sum()
        assert sum(row.get("region", row["sequence"]) == f"r{n}" for row in sites) == count(
            motif, text, "hits", strand == "both"
        )
        for row in (rows[n] for rows in answers):
            assert (row["counts"][0] if "counts" in row else row["count"], row["pvalue"]) == close((seen, wanted), 1e-9)
        assert abs(simulated[n]["pvalue"] - wanted) <= 5 * (wanted * abs(1 - wanted) / 4_000) ** 0.5 + 1e-3
