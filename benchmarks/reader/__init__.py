"""The stand-alone reader: `python -m benchmarks.reader [PART...]` fills the tables of docs/reader.md."""
