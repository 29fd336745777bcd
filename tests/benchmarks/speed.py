"""Times motifstat beside its peers on real input, checks that the answers agree, and prints ratios.

    speed.py DATA PEER_PYTHON [SECTION ...]

docs/performance.md names the files that DATA must hold. Run nothing else meanwhile.
"""

import gzip
import os
import statistics
import sys
import tempfile
import time

import numpy as np
from harness import ENVIRONMENT, LIBRARY, PROGRAM, median, report, require, timed
from study_speed import StudyBenchmark

from motifstat.engine.sites.scoring import Scoring
from motifstat.io.jaspar import fetch
from motifstat.model.background import Background


def enumerated_pvalue(matrix, score):
    """The share of all words that reach a score: every left half, with every right half that is high enough."""
    weights, halves = Scoring(Background.uniform()).weights(matrix), []
    for columns in np.array_split(weights, 2):
        halves.append(np.zeros(1, np.int64))
        for column in columns:
            halves[-1] = np.add.outer(halves[-1], column).reshape(-1)
    lower = np.searchsorted(np.sort(halves[1]), round(float(score) * 1000) - halves[0])
    return int((len(halves[1]) - lower).sum()) / 4 ** len(weights)


class Benchmark(StudyBenchmark):
    def scan(self):
        timing = self.ours("scan -m jaspar:vertebrates", self.ten_megabases)
        rows = self.rows()
        require(rows == self.lightmotif[1], f"{rows} sites, and lightmotif {self.lightmotif[1]}")
        self.beside_lightmotif(f"scan, library, 10 Mb, {rows:,} rows", timing)
        for peer, job, tolerance in [("MOODS", "moods_scan", 0), ("memelite", "memelite_scan", 0.1)]:
            seconds, hits, _ = self.peer(job, "vertebrates", self.ten_megabases)
            require(abs(hits - rows) <= tolerance * rows, f"{rows} sites, and {peer} {hits}")
            report("the same", timing, seconds, f"{peer}'s search")
        for backend in ("avx2", "portable"):
            ENVIRONMENT["MOTIFSTAT_BACKEND"] = backend
            self.beside_lightmotif(
                f"the same, {backend}", self.ours("scan -m jaspar:vertebrates", self.ten_megabases, repeats=1)
            )
            require(self.rows() == rows, backend)
        del ENVIRONMENT["MOTIFSTAT_BACKEND"]

    def chromosome(self):
        chromosome = self.unpacked("human_chr20.fa")
        _, hits, script = self.peer("lightmotif_scan", "MA0139.2", chromosome, repeats=3)
        report(
            "scan, CTCF, chr20", self.ours("scan -m jaspar:MA0139.2", chromosome), script.seconds, "a lightmotif script"
        )
        require(self.rows() == hits, f"{self.rows()} sites, and lightmotif {hits}")
        library, packed = [PROGRAM, "scan", *LIBRARY.split(), "-q", chromosome], self.folder / "sites.bed.gz"

        def in_turn():
            runs = [timed(*library, "-o", *more) for more in ([os.devnull], [os.devnull, "-t", 2], [packed])]
            return [*runs, timed("/bin/sh", "-c", '"$@" & "$@"; wait', "sh", *library, "-o", os.devnull)]

        # On both sides of the peer's long run, so that a drift in the machine's speed reaches all alike.
        before = [in_turn() for _ in range(3)]
        seconds, hits, _ = self.peer("lightmotif_scan", "vertebrates", chromosome)
        one, two, zipped, both = map(median, zip(*before, *(in_turn() for _ in range(2))))
        report("scan, library, chr20, rows discarded", one, seconds, "lightmotif's search")
        report("the same, two threads", two, one.seconds, "one thread")
        report("two such scans at once, which shows what two cores can give", both, 2 * one.seconds, "one by one")
        report("the same, into .bed.gz", zipped, one.seconds, "rows discarded")
        with gzip.open(packed) as file:
            require(sum(1 for _ in file) == hits, f"the sites in chr20, where lightmotif has {hits}")
        report(
            "the same, ten times the input", timed(*library, *[chromosome] * 9, "-o", os.devnull), one.seconds, "once"
        )
        best = self.ours(f"scan {LIBRARY} --best -p 1", self.windows(500)[0])
        require(self.rows() == 500 * len(fetch("vertebrates", None)[0]), "every motif has a best site in every window")
        self.beside_lightmotif("scan --best -p 1, library, 500 windows", best)

    def indexed(self):
        """24 chromosomes, each chr20 twice."""
        size, genome, regions = 2 * (len(self.chr20) // 60 * 60), self.folder / "genome.fa", self.folder / "genome.bed"
        lines = b"".join(self.chr20[at : at + 60] + b"\n" for at in range(0, size // 2, 60))
        with genome.open("wb") as file, open(f"{genome}.fai", "w") as index:
            for number in range(24):
                file.write(b">chr%d\n" % number)
                index.write(f"chr{number}\t{size}\t{file.tell()}\t60\t61\n")
                file.writelines([lines, lines])
        places = np.random.default_rng(1).integers(0, [24, size - 200], (20_000, 2))
        regions.write_text("".join(f"chr{number}\t{start}\t{start + 200}\n" for number, start in places))
        timing = self.ours(f"scan -m jaspar:MA0139.2 --regions {regions}", genome)
        genome.unlink()
        self.beside_lightmotif("scan, CTCF, 20,000 regions of an indexed 3 Gb genome", timing)

    def threshold(self):
        timing = self.ours("threshold -m jaspar:vertebrates", repeats=5)
        scores = self.column("score")
        seconds, cutoffs, _ = self.peer("moods_cutoffs", "vertebrates", repeats=3)
        gap = statistics.median(abs(float(ours) - theirs) for ours, theirs in zip(scores, cutoffs) if ours != "NA")
        require(gap < 0.02, f"cutoffs lie a median {gap} from those of MOODS")
        report("threshold, library", timing, seconds, "MOODS's cutoffs")
        timing = self.ours("threshold -m jaspar:fungi")
        scores, pvalues = self.column("score"), self.column("site_pvalue")
        seconds, theirs, _ = self.peer("tfmpvalue_pvalues", "fungi")
        rows = [row for row in zip(fetch("fungi", None)[0], scores, pvalues, theirs) if row[1] != "NA"]
        for matrix, score, ours, other in rows:
            truth = enumerated_pvalue(matrix, score)
            require(abs(float(ours) / truth - 1) < 1e-5, f"{matrix.id} has {ours}, and by enumeration {truth}")
            if abs(other / truth - 1) > 1e-5:
                print(
                    f"{matrix.id}: motifstat {ours}, enumeration {truth:.6g}, TFM-Pvalue {other:.6g}", file=sys.stderr
                )
        report(
            f"threshold, fungi (all {len(rows)} site p-values are those of enumeration)", timing, seconds, "TFM-Pvalue"
        )

    def exact(self):
        question = "pvalue -m jaspar:MA0139.1 --method exact --strand forward"
        short = self.ours(f"{question} -n 1000 -k 5")
        require(self.column("pvalue") == ["9.86777e-08"], "SufPref gives 9.86777e-08")
        self.beside_lightmotif("pvalue, exact, MA0139.1, n = 1,000, k = 5", short)
        report("the same, n = 1e9, k = 100,100", self.ours(f"{question} -n 1e9 -k 100100"), short.seconds, "n = 1,000")

    def libraries(self):
        promoters = self.find("yeast_promoters.fa.gz")
        for job, arguments, files in [
            ("pvalue, library, 500 windows", f"pvalue {LIBRARY}", [self.windows(500)[0]]),
            ("pvalue, library, -b input, 5,989 promoters", f"pvalue {LIBRARY} -b input", [promoters]),
            ("pvalue, fungi, each promoter its own background", "pvalue -m jaspar:fungi", [promoters]),
            ("cpoisson, library, n = 10,000, k = 8", f"cpoisson {LIBRARY} -n 10000 -k 8", []),
        ]:
            self.on_one_thread_and_two(job, arguments, *files)
        many = self.ours(f"pvalue {LIBRARY}", self.windows(5_000)[0], repeats=1)
        self.beside_lightmotif("pvalue, library, 5,000 windows", many)

    def hard(self):
        """Single questions that take long."""
        five = " ".join(f"-m jaspar:{name}" for name in ("MA0212.1", "MA0452.3", "MA0049.1", "gt", "kni"))
        tandem, real = self.folder / "tandem.fa", self.folder / "real.fa"
        tandem.write_text(">CA\n" + "CA" * 400)
        real.write_bytes(b">repeat\n" + self.chr20[47_363_363:47_363_663])
        dyads = "structured --dyads 3 --spacer 0:20 --pool"
        for job, arguments, path in [
            ("cluster, five motifs, eve2", f"cluster {five} -p 1e-3", self.find("fly_eve2.fa")),
            ("pvalue, MA1107.2, (CA)400", "pvalue -m jaspar:MA1107.2", tandem),
            ("cluster, MA1155.1 and MA0073.2, a real CA repeat", "cluster -m jaspar:MA1155.1 -m jaspar:MA0073.2", real),
            ("all dyads at spacers 0 to 20, pooled, seven promoters", dyads, self.find("yeast_gal_promoters.fa")),
            ("the same, 5,989 promoters", dyads, self.find("yeast_promoters.fa.gz")),
        ]:
            self.beside_lightmotif(job, self.ours(arguments, path))

    def sets(self):
        chromosome, peaks, joined = (
            self.unpacked("human_chr20.fa"),
            self.find("ctcf_peaks.fa"),
            self.folder / "joined.fa",
        )
        joined.write_bytes(
            b"".join(gzip.decompress(path.read_bytes()) for path in sorted(self.find("chip-seq").glob("*.fa.gz")))
        )
        self.beside_lightmotif("enrich, 500 peaks", self.ours(f"enrich {LIBRARY}", peaks))
        self.beside_lightmotif("pvalue --pool, 500 peaks", self.ours(f"pvalue {LIBRARY} --pool", peaks))
        self.on_one_thread_and_two("enrich, 19 sets joined", f"enrich {LIBRARY}", joined)
        for command in ("enrich", "pvalue --pool"):
            arguments = f"{command} {LIBRARY} {chromosome} --regions"
            tenth = self.on_one_thread_and_two(f"{command}, 20,000 regions", f"{arguments} {self.windows(20_000)[1]}")
            # chr20 has too few bases left for the controls of so many.
            if command == "enrich":
                arguments = f"enrich --control shuffle {LIBRARY} {chromosome} --regions"
                tenth = self.ours(f"{arguments} {self.windows(20_000)[1]}", repeats=1)
                self.beside_lightmotif("the same, one thread, against shuffles", tenth)
            many = self.ours(f"{arguments} {self.windows(200_000)[1]}", repeats=1)
            report("the same, one thread, 200,000 regions", many, tenth.seconds, "20,000")

    def start(self):
        numpy = timed(sys.executable, "-c", "import numpy", repeats=15).seconds
        report("--version", timed(PROGRAM, "--version", repeats=15), numpy, "import numpy")
        scan = self.ours("scan -m jaspar:MA0139.2", self.find("fly_eve2.fa"), repeats=15)
        report("scan, one motif, one sequence", scan, numpy, "import numpy")

    def searches(self):
        for command, motifs, path in [
            ("cluster --window 700", "-m jaspar:bcd -m jaspar:Kr -p 1e-3", self.find("fly_chr2R.fa.gz")),
            (
                "modules",
                "-m jaspar:MA1132.2 -m jaspar:MA0050.4 -m jaspar:MA0107.1 -p 1e-3",
                self.find("human_chr20.fa.gz"),
            ),
        ]:
            scan = self.ours(f"scan {motifs}", path, repeats=5)
            report(f"{command}, {path.name}", self.ours(f"{command} {motifs}", path, repeats=5), scan.seconds, "scan")
        promoter = self.folder / "promoter.fa"
        promoter.write_text(">" + self.find("yeast_gal_promoters.fa").read_text().split(">")[3])
        start = self.ours("structured --pattern CGG-N11-CCG", promoter, repeats=5).seconds
        for options in ("--strand forward --order 0", "--strand both --order 1"):
            report(
                f"all dyads at spacer 11, {options}",
                self.ours(f"structured --dyads 3 --spacer 11 {options}", promoter),
                start,
                "one pattern",
            )

    def growth(self):
        bases = b"".join(self.ten_megabases.read_bytes().split(b"\n")[1:])
        matrices = fetch("core", None)[0]

        def library(size):
            chosen = (matrices[number % len(matrices)] for number in range(size))
            rows = (
                f">m{n}\nA C G T\n" + "".join(f"{a} {c} {g} {t}\n" for a, c, g, t in m.values)
                for n, m in enumerate(chosen)
            )
            return "".join(rows).encode()

        def records(size):
            return b"".join(b">r%d\n%s\n" % (n, bases[9 * n : 9 * n + 50]) for n in range(size))

        path = self.folder / "growing.txt"
        for job, size, make, arguments in [
            ("scan, a one-line chromosome of 100 Mb", 10, lambda n: b">one\n" + bases * n, "scan -m jaspar:MA0139.2"),
            ("scan, a million records", 10**6, records, "scan -m jaspar:MA0139.2"),
            ("pvalue, a million records", 10**6, records, "pvalue -m jaspar:MA0107.1"),
            ("scan, 10,000 motifs, 20 kb", 10**4, library, f"scan {self.find('fly_eve_locus.fa')} -m"),
        ]:
            path.write_bytes(make(size // 10))
            tenth = self.ours(arguments, path, repeats=1)
            path.write_bytes(make(size))
            report(job, self.ours(arguments, path, repeats=1), tenth.seconds, f"a tenth, in {tenth.megabytes:.0f} MB")


SECTIONS = (
    "scan",
    "chromosome",
    "indexed",
    "threshold",
    "exact",
    "libraries",
    "hard",
    "sets",
    "start",
    "searches",
    "growth",
    "matrices",
    "discovery",
    "spacing",
    "conditions",
    "targets",
    "activity",
    "variants",
    "many_motifs",
    "regions",
    "install",
)

if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    begun = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(*sys.argv[1:3], scratch)
        print("| Job | Seconds | Peak MB | Ratio |\n|---|---|---|---|")
        for section in sys.argv[3:] or SECTIONS:
            getattr(benchmark, section)()
    if benchmark.units:
        print(
            f"\nL from {min(benchmark.units):.1f} to {max(benchmark.units):.1f} s in {len(benchmark.units)} measurements"
        )
    print(f"\n{time.monotonic() - begun:.0f} s in all")
