"""What a bitstream has around the core: the link, the clock and the pins."""
