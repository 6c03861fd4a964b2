"""Finding what befalls single microphones in the course of a recording."""
