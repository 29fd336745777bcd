from motifstat.cli.main import run

run()
