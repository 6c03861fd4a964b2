"""Telling how a separation went, without the true sources. docs/automatic.md explains the signs."""
