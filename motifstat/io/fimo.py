"""Sites in the columns of FIMO's fimo.tsv, with its one-based, closed coordinates."""

import numpy as np

from motifstat.io.tsv import format_columns
from motifstat.model.table import Labels, Spans, Table, Whole, row_count


class Fimo:
    header = b"motif_id\tmotif_alt_id\tsequence_name\tstart\tstop\tstrand\tscore\tp-value\tq-value\tmatched_sequence\n"

    def format(self, table: Table, spans: Spans | None = None) -> bytes:
        # FIMO leaves the q-value empty when it does not compute one.
        qvalues = table.get("qvalue") or Labels.constant("", row_count(table))
        table = table | {"start": Whole(np.add(table["start"].values, 1)), "qvalue": qvalues}
        columns = ("motif", "name", "sequence", "start", "end", "strand", "score", "pvalue", "qvalue", "site")
        return format_columns([table[name] for name in columns], quotes=True)
