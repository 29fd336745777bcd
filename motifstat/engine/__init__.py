"""The mathematics. Nothing here prints, exits or opens a file."""
