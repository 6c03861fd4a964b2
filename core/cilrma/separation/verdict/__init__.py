"""Telling how a separation went, without the true sources. docs/verdict.md explains how."""
