"""The stand-alone reader in simulation: models of its sensor, flash and serial line."""
