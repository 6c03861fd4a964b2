"""Finding out whether the microphones are close to their sources, and which of them are."""
