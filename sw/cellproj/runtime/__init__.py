"""What all the rest stands on: threads, jobs, files that are read with care and written whole, progress."""
