"""The command line: each subcommand declares its options, makes one call, and writes the rows."""
