"""From a model to a bitstream: plan, build, route, export, flash."""
