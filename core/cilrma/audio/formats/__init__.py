"""The structure of audio files, and the two decoders. `audio/decoding.py` puts them together."""
