"""The device's side of the serial protocol."""
