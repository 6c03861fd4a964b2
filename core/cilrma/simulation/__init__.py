"""Mixtures that are made from dry sounds, in a simulated or a measured room."""
