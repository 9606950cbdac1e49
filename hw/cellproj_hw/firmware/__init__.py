"""What the stand-alone reader's sequencer runs. `cellproj_hw.sequencer` compiles it."""
