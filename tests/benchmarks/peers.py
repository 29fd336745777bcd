"""Runs one peer on one job, in the peers' own environment, and prints its time and answer as JSON.

    peers.py JOB MATRICES.json [FASTA]

Every peer gets motifstat's weights and cutoffs, so that the answers can be compared.
"""

import json
import sys
import time

LETTERS = "ACGT"


def read_sequence(path):
    with open(path) as file:
        file.readline()
        return file.read().replace("\n", "").upper()


def lightmotif_scan(matrices, path):
    import lightmotif

    striped = lightmotif.stripe(read_sequence(path))
    searches = []
    for matrix in matrices:
        columns = dict(zip(LETTERS, map(list, zip(*matrix["weights"]))))
        scoring = lightmotif.ScoringMatrix(columns | {"N": [-float("inf")] * len(matrix["weights"])})
        searches += [(scoring, matrix["cutoff"]), (scoring.reverse_complement(), matrix["cutoff"])]
    begun = time.perf_counter()
    hits = sum(1 for scoring, cutoff in searches for _ in lightmotif.scan(scoring, striped, threshold=cutoff))
    return time.perf_counter() - begun, hits


def moods_scan(matrices, path):
    import MOODS.scan
    import MOODS.tools

    sequence = read_sequence(path)
    forward = [list(zip(*matrix["weights"])) for matrix in matrices]
    begun = time.perf_counter()
    scanner = MOODS.scan.Scanner(7)
    both = forward + [MOODS.tools.reverse_complement(rows) for rows in forward]
    scanner.set_motifs(both, [0.25] * 4, [matrix["cutoff"] for matrix in matrices] * 2)
    hits = sum(map(len, scanner.scan(sequence)))
    return time.perf_counter() - begun, hits


def memelite_scan(matrices, path):
    """It takes probabilities and sets its own cutoffs, on a grid of 0.1."""
    import numpy as np
    from memelite import fimo

    motifs = {matrix["id"]: 2 ** np.array(matrix["weights"]).T / 4 for matrix in matrices}
    fimo(dict([next(iter(motifs.items()))]), path, return_counts=True)  # compiles
    begun = time.perf_counter()
    hits = int(fimo(motifs, path, threshold=1e-4, return_counts=True).sum())
    return time.perf_counter() - begun, hits


def moods_cutoffs(matrices):
    import MOODS.tools

    rows = [list(zip(*matrix["weights"])) for matrix in matrices]
    begun = time.perf_counter()
    cutoffs = [MOODS.tools.threshold_from_p(each, [0.25] * 4, 1e-4) for each in rows]
    return time.perf_counter() - begun, cutoffs


def tfmpvalue_pvalues(matrices):
    from pytfmpval import tfmp

    begun = time.perf_counter()
    pvalues = []
    for matrix in matrices:
        text = " ".join(str(weight) for row in zip(*matrix["weights"]) for weight in row)
        pvalues.append(tfmp.score2pval(tfmp.read_matrix(text, mat_type="pwm"), matrix["cutoff"]))
    return time.perf_counter() - begun, pvalues


if __name__ == "__main__":
    job, matrices, *rest = sys.argv[1:]
    with open(matrices) as file:
        print(json.dumps(globals()[job](json.load(file), *rest)))
