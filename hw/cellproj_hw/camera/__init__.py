"""What a stand-alone reader is built from: its sensor, its shape and its setup."""
