"""What the stand-alone reader's sequencer runs. The functions here are compiled, and never called."""
