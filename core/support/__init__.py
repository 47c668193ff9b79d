"""What every folder may need: errors, threads, compiling, progress and atomic writing."""
