"""Streams, pipelines and counters that the stages share."""
