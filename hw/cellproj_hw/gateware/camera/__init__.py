"""The stand-alone reader: a camera's pins in, text out."""
