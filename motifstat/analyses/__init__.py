"""A function for each subcommand, from motifs and sequences to rows."""
