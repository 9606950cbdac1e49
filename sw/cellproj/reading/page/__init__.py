"""What every reader of pages starts from: the ink, level and free of ruling, as pieces and lines."""
